import sys

from xvareg.cli import main

sys.exit(main())
