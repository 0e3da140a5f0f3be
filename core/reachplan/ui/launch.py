"""Starts the dashboard's server."""

import os
import socket
import threading
import time
import webbrowser
from pathlib import Path
from typing import Any

from streamlit import net_util
from streamlit.web import cli
from streamlit.web.server.starlette import starlette_server

from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.model.language import checked_language
from reachplan.resources import APP_SCRIPT
from reachplan.ui.maps.preparing import prepare_study
from reachplan.ui.server import shared as server
from reachplan.ui.server.opening import served_study

USUAL_PORTS = range(8501, 8601)
_EVERY_INTERFACE = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def run_app(
    *,
    port: int | None = None,
    host: str = "127.0.0.1",
    scenario: str | Path | None = None,
    open_browser: bool = True,
    base_url_path: str | None = None,
    language: str | None = None,
) -> int:
    """Serve the app until interrupted. Without a port, take the first free one from 8501.

    `language` is what visitors start in, whatever their browsers ask for.
    """
    if language is not None:
        os.environ[server.LANGUAGE_VARIABLE] = checked_language(language)
    port = _free_port(host, USUAL_PORTS if port is None else [port])
    if scenario is not None:
        os.environ[server.SCENARIO_VARIABLE] = path = str(Path(scenario).resolve())
        prepare_study(served_study(path))  # a bad file is refused here, and not in the browser
    queue = server.run_queue()
    server.most_idle_workspaces()  # likewise a bad setting
    server.storage()
    prefix = (base_url_path or "").strip("/")

    # Streamlit asks a public service for this machine's address when a request comes from
    # another origin, and has no option against that.
    vars(net_util).update(get_external_ip=lambda: None, get_internal_ip=lambda: None)
    _answer_without_delay()
    options = {
        "server.address": host,
        "server.port": port,
        "server.baseUrlPath": prefix,
        "server.headless": True,
        "browser.gatherUsageStats": False,
        "logger.hideWelcomeMessage": True,
        "global.developmentMode": False,
    }
    flags = [f"--{name}={value}" for name, value in options.items()]
    local = (_EVERY_INTERFACE.get(host, host), port)
    threading.Thread(target=_announce, args=(local, prefix, open_browser), daemon=True).start()
    try:
        cli.main(["run", str(APP_SCRIPT), *flags], prog_name="streamlit", standalone_mode=False)
    finally:
        queue.close()
    return 0


def _answer_without_delay() -> None:
    """Streamlit's socket holds the end of each small answer back for 40 ms, by Nagle's algorithm.

    A page needs dozens of them, many in turn. Connections inherit the option from this socket.
    """
    if (bind := getattr(starlette_server, "_bind_socket", None)) is None:
        return

    def bind_without_delay(*arguments: Any, **named: Any) -> Any:
        listener = bind(*arguments, **named)
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return listener

    vars(starlette_server).update(_bind_socket=bind_without_delay)


def _free_port(host: str, ports: range | list[int]) -> int:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    cause = ""
    for port in ports:
        try:
            with socket.create_server((host, port), family=family) as probe:
                return int(probe.getsockname()[1])
        except (OSError, OverflowError) as error:
            cause = (
                os.strerror(code) if (code := getattr(error, "errno", 0) or 0) > 0 else str(error)
            )
    raise InputError(
        say(
            "Cannot listen on {host}, port {port}: {cause}. Try another with --port.",
            host=host,
            port=str(ports[0]),
            cause=cause,
        )
    )


def _announce(address: tuple[str, int], prefix: str, open_browser: bool) -> None:
    while True:
        try:
            socket.create_connection(address, timeout=1).close()
            break
        except OSError:
            time.sleep(0.1)
    host, port = address
    url = f"http://{f'[{host}]' if ':' in host else host}:{port}/{prefix}"
    print(say("Reachplan is at {url} (Ctrl-C stops it)", url=url), flush=True)
    server.is_compiling()
    if open_browser:
        webbrowser.open(url)
