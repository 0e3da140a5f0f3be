"""`python -m reachplan` is the same as `reachplan`."""

import sys

from reachplan.cli import main

if __name__ == "__main__":
    sys.exit(main())
