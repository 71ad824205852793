#!/usr/bin/env python3
"""The `xvareg` command, in a checkout."""

import sys

from xvareg.cli import main

if __name__ == "__main__":
    sys.exit(main())
