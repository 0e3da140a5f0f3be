"""The command line's grammar."""

from argparse import ArgumentParser
from collections.abc import Sequence
from importlib import import_module

from reachplan import __version__
from reachplan.model.language import ENGLISH, languages, nearest_language, speaking

COMMANDS = {
    "app": "Open the dashboard in a browser.",
    "plan": "Go from roads and people to a budget curve, a plan and a report.",
    "together": "Make one plan for several saved scenarios, each with a weight.",
    "inspect": "Show, as JSON, how a file of points, areas or population is understood.",
    "solve": "Compute the budget curve of an instance file.",
    "compare": "Set the results of saved scenarios side by side.",
    "sweep": "Solve a grid of regions, radii and costs into one table. It can be resumed.",
}
_ON_GEODATA = ("plan", "together", "inspect", "sweep")


def make_parser(arguments: Sequence[str]) -> ArgumentParser:
    """Only the command named in `arguments` gets its options, as some take long to import."""
    parser = ArgumentParser(
        prog="reachplan",
        description="Choose facilities and road upgrades so that the most people live in reach.",
        epilog="See reachplan COMMAND --help for the options of each.",
    )
    parser.add_argument("--version", action="version", version=f"reachplan {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        # With no abbreviations, a new option can never change what a script means.
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        if name in arguments[:1]:
            module = import_module(f"{__name__}.{'geodata' if name in _ON_GEODATA else 'basic'}")
            with speaking(ENGLISH):
                getattr(module, f"add_{name}")(command)
            command.add_argument(
                "--language",
                type=lambda tag: nearest_language(tag) or tag,
                choices=languages(),
                help="of messages and reports (default: en; for the app, each browser's)",
            )
    return parser


def language_in(arguments: Sequence[str]) -> str:
    """Found before the rest is read, so that a refusal of another option is in it too."""
    parser = ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--language", nargs="?")
    return nearest_language(parser.parse_known_args(arguments)[0].language or "") or ENGLISH
