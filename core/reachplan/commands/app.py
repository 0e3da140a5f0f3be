"""`reachplan app`: the dashboard."""

from argparse import Namespace

from reachplan.ui.server.launch import run_app


def run(options: Namespace) -> int:
    return run_app(
        port=options.port,
        host=options.host,
        scenario=options.scenario,
        open_browser=not options.no_browser,
        base_url_path=options.base_url_path,
    )
