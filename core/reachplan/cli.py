"""The `reachplan` program: runs one command and turns its faults into an exit status."""

import importlib
import io
import sys
from collections.abc import Sequence

from reachplan.commands.arguments import make_parser
from reachplan.commands.interrupts import terminating_as_interrupt
from reachplan.model.errors import InputError, ReachplanError

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name outside the console's code page
    try:
        with terminating_as_interrupt():
            options = make_parser(arguments).parse_args(arguments)
            # Imported only now, so that each command loads no more than it needs.
            command = importlib.import_module(f"reachplan.commands.{options.command}")
            return int(command.run(options))
    except (ReachplanError, OSError) as error:
        print(f"reachplan: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except MemoryError:
        print("reachplan: There is not enough memory. Try a smaller area.", file=sys.stderr)
        return FAILED
    except KeyboardInterrupt:
        print("reachplan: Interrupted.", file=sys.stderr)
        return INTERRUPTED
