"""What start.py does once it has a suitable Python: set up, then run the program, the tests or a build."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path

import system_packages
from environment import Environment, SetUpError, say
from start import hand_over

ROOT = Path(__file__).resolve().parents[1]


def has_display(variables: Mapping[str, str], platform: str) -> bool:
    chosen = variables.get("QT_QPA_PLATFORM", "")
    if chosen.startswith(("offscreen", "minimal")):
        return False
    if platform in ("win32", "darwin") or chosen.startswith(("eglfs", "linuxfb", "vnc")):
        return True
    return bool(variables.get("DISPLAY") or variables.get("WAYLAND_DISPLAY"))


def module_arguments(arguments: list[str], *, display: bool) -> list[str]:
    """What follows `python -m`."""
    if "--test" in arguments:
        return ["pytest", "-n", "auto", *(word for word in arguments if word != "--test")]
    rest = [word for word in arguments if word != "--demo"]
    only_options = not rest or rest[0].startswith("-")
    wants_window = not arguments or (rest != arguments and only_options and "--help" not in rest)
    if wants_window and not display:
        say("There is no display, so the self-test runs instead: the window off screen, with simulators.")
        return ["librarian", "selftest", *rest]
    return ["librarian", *arguments]


def main(arguments: list[str]) -> None:
    testing = "--test" in arguments
    display = has_display(os.environ, sys.platform)
    bundling = arguments == ["--bundle"]
    # PyInstaller takes whatever it can import, so it gets an environment without the test tools.
    environment = Environment(ROOT, "build/environment") if bundling else Environment(ROOT)
    try:
        if sys.platform == "linux":
            system_packages.provide(display=display, testing=testing, bundling=bundling)
        if bundling:
            environment.prepare("requirements-bundle.txt", editable=False)
        else:
            environment.prepare(*(["requirements-dev.txt"] if testing else []))
    except SetUpError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("Set-up was interrupted. Run the command again to finish it.")
    if bundling:
        hand_over([str(environment.python), str(ROOT / "packaging/bundle/make.py")])
    if testing:
        os.chdir(ROOT)
    hand_over([str(environment.python), "-m", *module_arguments(arguments, display=display)])


if __name__ == "__main__":
    main(sys.argv[1:])
