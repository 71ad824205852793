"""One module for each command. Its docstring is its help, and the first line is its line in `xvareg --help`.

In the docstring, a paragraph that starts with `xvareg ` holds examples, one a line, and one may give the exit statuses.
A module has `configure(parser)` and `run(args)`, which returns the exit status, and is listed in `cli.COMMANDS`.
"""

import sys

DONE, FAILED, REFUSED = 0, 1, 2


def refuse(reason: object) -> int:
    """Say why the input is refused, and give the exit status."""
    print(reason, file=sys.stderr)
    return REFUSED


def fail(reason: object) -> int:
    """Say why the work or a check failed, and give the exit status."""
    print(reason, file=sys.stderr)
    return FAILED
