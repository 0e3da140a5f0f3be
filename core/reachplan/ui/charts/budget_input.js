// Hears clicks on the curve, and the arrow keys. The chart is replaced with each new plan and
// would lose a click that came meanwhile, so the document listens, and every move is numbered.
export default function ({ setStateValue }) {
  const tell = (move) => {
    const moves = (window.reachplanMoves ??= []);
    moves.push({ ...move, number: Math.max(Date.now(), (moves.at(-1)?.number ?? 0) + 1) });
    moves.splice(0, moves.length - 200);
    setStateValue("moves", [...moves]);
  };

  function click(event) {
    const chart = event.target.closest?.(".st-key-curve");
    if (!chart || event.button !== 0) return;
    const plot = chart.querySelector(".js-plotly-plot"), area = plot?.querySelector(".nsewdrag");
    if (!area) return;
    const box = area.getBoundingClientRect(), [least, most] = plot.layout.xaxis.range;
    if (event.clientY < box.top || event.clientY > box.bottom) return;
    tell({ budget: least + ((event.clientX - box.left) / box.width) * (most - least) });
  }

  function press(event) {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const hasOwnUse = "input, textarea, canvas, [role=radiogroup], [role=listbox], [role=grid]";
    const onSlider = event.target.closest?.("[data-testid=stSlider]");
    if (!step || event.altKey || event.metaKey || (!onSlider && event.target.closest?.(hasOwnUse))) return;
    event.preventDefault();
    event.stopPropagation();
    tell({ step });
  }

  window.reachplanListening?.abort();
  const listening = (window.reachplanListening = new AbortController());
  const options = { capture: true, signal: listening.signal };
  document.addEventListener("pointerdown", click, options);
  document.addEventListener("keydown", press, options);
  return () => listening.abort();
}
