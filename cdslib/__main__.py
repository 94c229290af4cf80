"""Run the command line as ``python -m cdslib``."""

import sys

from cdslib.cli import main

if __name__ == "__main__":
    sys.exit(main())
