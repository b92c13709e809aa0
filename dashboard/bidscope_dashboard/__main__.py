"""`python -m bidscope_dashboard` is the `bidscope` command, for where scripts are not on PATH."""

import sys

from bidscope_dashboard.cli import main

if __name__ == "__main__":
    sys.exit(main())
