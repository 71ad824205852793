"""One module for each command. The first line of its docstring is its line in `xvareg --help`.

A module has `configure(parser)` and `run(args)`, which returns the exit status. Modules that start with an underscore
are not commands.
"""

import sys

DONE, FAILED, REFUSED = 0, 1, 2


def refuse(reason: object) -> int:
    """Say why the input is refused, and give the exit status."""
    print(reason, file=sys.stderr)
    return REFUSED
