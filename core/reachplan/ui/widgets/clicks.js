// Makes one click one action, on what the planner sees.
//
// A click that also ends an entry, or follows it at once, waits for the server's answer to that
// entry, and is dropped if the entry was refused. A download waits until the page is at rest,
// as each drawing of the page replaces its files. The second half of a double click is dropped,
// since another button may have moved under the pointer.
(() => {
  if (window.reachplanClicks) return;
  window.reachplanClicks = true;

  const within = (kinds, inner) => kinds.map((kind) => `[data-testid="${kind}"] ${inner}`).join();
  const DOWNLOAD = within(["stDownloadButton"], "button");
  const BUTTON = `${within(["stButton", "stFormSubmitButton"], "button")},${DOWNLOAD}`;
  const ACTION = `${BUTTON},${within(["stPageLink"], "a")},[data-testid="stTopNavLink"]`;
  const FIELD = within(["stTextInput", "stNumberInput"], "input");
  const UNANSWERED_MS = 5000; // Streamlit itself keeps some entries back

  const server = () => document.querySelector("[data-handled]")?.dataset ?? {};
  const isAtRest = () => document.querySelector('[data-test-script-state="running"]') === null;
  // The Cancel of a long build cannot wait for the answer, which is that build.
  const actionAt = ({ target }) => !target.closest?.(".st-key-cancel_building") && target.closest?.(ACTION);
  const isField = (it) => it.matches?.(FIELD) && !it.closest('[data-testid="stForm"]');

  let typing = null; // the field that is being changed, and its value before that
  let entry = null; // an entry that the server has not yet answered
  let held = null; // the action that waits
  let isPressHeld = false, isReplay = false, wasOnButton = false, timer = null;

  function endEntry({ target }) {
    if (typing?.field !== target) return;
    if (target.value !== typing.before) entry = { handled: server().handled, at: Date.now() };
    typing = null;
    watch();
  }

  function watch() {
    timer ??= setInterval(() => {
      const isAnswered = entry && server().handled !== entry.handled;
      if (!isAtRest() || (entry && !isAnswered && Date.now() - entry.at < UNANSWERED_MS)) return;
      const action = isAnswered && server().refused === "True" ? null : held;
      clearInterval(timer);
      timer = entry = held = null;
      if (action) replay(action);
    }, 30);
  }

  function hold(element) {
    held = { element, text: element.textContent };
    watch();
  }

  function replay({ element, text }) {
    const alike = [...document.querySelectorAll(ACTION)].filter((it) => it.textContent === text);
    isReplay = true;
    (element.isConnected ? element : alike.length === 1 ? alike[0] : null)?.click();
    isReplay = false;
  }

  const on = (type, listener) => document.addEventListener(type, listener, true);
  on("beforeinput", ({ target }) => {
    if (isField(target) && typing?.field !== target) typing = { field: target, before: target.value };
  });
  on("focusout", endEntry);
  on("keydown", (event) => event.key === "Enter" && endEntry(event));
  // Already on the press: the answer to the entry may move the button away before the release.
  on("mousedown", (event) => {
    const action = event.button === 0 && event.detail < 2 && actionAt(event);
    if (action && typing) endEntry({ target: typing.field });
    isPressHeld = Boolean(action && entry);
    if (isPressHeld) hold(action);
  });
  on("click", (event) => {
    if (isReplay || !event.isTrusted) return;
    const action = actionAt(event);
    const isSecond = event.detail > 1 && wasOnButton;
    const isDealtWith = isSecond || (isPressHeld && event.detail > 0);
    if (event.detail < 2) wasOnButton = Boolean(action && action.matches(BUTTON));
    isPressHeld = false;
    const mustWait = action && (entry || (action.matches(DOWNLOAD) && !isAtRest()));
    if (!isDealtWith && !mustWait) return;
    event.preventDefault();
    event.stopPropagation();
    if (!isDealtWith) hold(action);
  });
})();
