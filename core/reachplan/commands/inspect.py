"""`reachplan inspect`: how a file is understood."""

import json
from argparse import Namespace

from reachplan.commands.arguments.reading import read_options
from reachplan.read.inspection import inspect_file


def run(options: Namespace) -> int:
    how = read_options(options, ["file"])["file"]
    print(json.dumps(inspect_file(options.file, how), indent=2))
    return 0
