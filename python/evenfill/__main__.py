"""The ``evenfill`` command."""

import sys

from . import _core


def main() -> None:
    sys.exit(_core.command(["evenfill", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
