"""The `lcore` command."""

import signal
import sys

from lcore._lcore import command


def main() -> int:
    # The command sees to Ctrl-C itself. Python's handler would only note it for later.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return command([sys.executable, sys.argv[0]], sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
