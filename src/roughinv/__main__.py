"""``python -m roughinv``."""

import sys

from roughinv.cli import main

if __name__ == "__main__":
    sys.exit(main())
