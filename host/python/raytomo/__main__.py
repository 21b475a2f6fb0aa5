"""The command `raytomo`, as pip installs it."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the command on this process's arguments, and returns its exit code."""
    # Python's handler would hold a Ctrl-C back until the command has ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return 0 if _native.run_command(["raytomo", *sys.argv[1:]]) else 1


if __name__ == "__main__":
    sys.exit(main())
