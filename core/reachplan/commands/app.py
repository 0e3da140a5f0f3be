"""`reachplan app`: the dashboard."""

from argparse import Namespace

from reachplan.study.console.interrupts import ending_at_interrupt
from reachplan.ui.launch import run_app


def run(options: Namespace) -> int:
    with ending_at_interrupt():  # until the server is up, and takes the signals over
        return run_app(
            port=options.port,
            language=options.language,
            host=options.host,
            scenario=options.scenario,
            open_browser=not options.no_browser,
            base_url_path=options.base_url_path,
        )
