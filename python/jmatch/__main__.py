"""The `jmatch` command, which is also `python -m jmatch`."""

import os
import signal
import sys
from typing import NoReturn

from jmatch import _native

# `-m jmatch` would prefer whatever has that name in the current directory to this very package.
_RESTART = "import sys; sys.path.insert(0, sys.argv.pop(1)); import jmatch.__main__ as m; m.main()"


def main() -> NoReturn:
    # Python's handler only sets a flag, and no Python code runs that would look at it.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    site = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    launcher = [sys.executable, "-I", "-S", "-c", _RESTART, site]
    sys.exit(_native.main(["jmatch", *sys.argv[1:]], launcher))


if __name__ == "__main__":
    main()
