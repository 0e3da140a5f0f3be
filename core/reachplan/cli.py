"""The `reachplan` program: runs one command and turns its faults into an exit status."""

import gc
import importlib
import io
import sys
from collections.abc import Sequence
from types import ModuleType

from reachplan.commands.arguments import language_in, make_parser
from reachplan.model.errors import InputError, ReachplanError
from reachplan.model.facts import say
from reachplan.model.language import speaking_everywhere
from reachplan.study.console.interrupts import (
    INTERRUPTED,
    INTERRUPTED_MESSAGE,
    terminating_as_interrupt,
)

FAILED, BAD_INPUT = 1, 2


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name outside the console's code page
    with speaking_everywhere(language_in(arguments)):
        return _run(arguments)


def _run(arguments: Sequence[str]) -> int:
    try:
        with terminating_as_interrupt():
            options = make_parser(arguments).parse_args(arguments)
            return int(_load(options.command).run(options))
    except (ReachplanError, OSError) as error:
        print(f"reachplan: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except MemoryError:
        print("reachplan:", say("There is not enough memory. Try a smaller area."), file=sys.stderr)
        return FAILED
    except KeyboardInterrupt:
        print(INTERRUPTED_MESSAGE, file=sys.stderr)
        return INTERRUPTED


def _load(command: str) -> ModuleType:
    """Import only what this command needs, and spare the collector from ever searching that."""
    name = f"reachplan.commands.{command}"
    if name not in sys.modules:
        gc.disable()
        try:
            importlib.import_module(name)
        finally:
            gc.freeze()
            gc.enable()
    return sys.modules[name]
