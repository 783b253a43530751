"""The command line: thin commands over the services. See docs/command-line.md."""

import sys
from typing import NoReturn


def main() -> NoReturn:
    if sys.argv[1:] == ["--adaptation-host"]:
        # A bundle has no Python to start, so it runs its adaptations in a second copy of itself.
        from librarian.devices.adaptations import child

        child.main()
        sys.exit(0)
    from librarian.cli.program import run

    arguments = sys.argv[1:]
    if sys.platform == "win32":
        from librarian.cli import windows_console

        windows_console.provide_streams()
        arguments = windows_console.expanded(arguments)
    sys.exit(run(arguments))
