"""Build this platform's bundle in dist/ and run its self-test. `start.py --bundle` sets up and runs this."""

import shutil
import subprocess
import sys
from pathlib import Path

from PIL import Image
from PySide6.QtCore import QSize
from PySide6.QtGui import QImageReader

ROOT = Path(__file__).resolve().parents[2]
ICON = ROOT / "resources/icon.svg"
WORK = ROOT / "build/bundle"
DIST = ROOT / "dist"


def draw_icons() -> None:
    reader = QImageReader(str(ICON))
    reader.setScaledSize(QSize(1024, 1024))
    if not reader.read().save(str(WORK / "icon.png")):
        sys.exit(f"{ICON} could not be drawn: {reader.errorString()}.")
    with Image.open(WORK / "icon.png") as image:
        image.save(WORK / "icon.ico")
        image.save(WORK / "icon.icns")


def main() -> None:
    WORK.mkdir(parents=True, exist_ok=True)
    draw_icons()
    recipe = Path(__file__).with_name("patch-librarian.spec")
    options = ["--noconfirm", "--log-level=WARN", f"--distpath={DIST}", f"--workpath={WORK}"]
    print("Building the bundle. This takes a few minutes.", flush=True)
    # From the checkout's root, Python would find the source in place of the installed package.
    if subprocess.call([sys.executable, "-m", "PyInstaller", *options, str(recipe)], cwd=WORK):
        sys.exit("PyInstaller could not build the bundle. Its message above says why.")
    bundle = programs = DIST / "patch-librarian"
    if sys.platform == "darwin":
        bundle = DIST / "Patch Librarian.app"
        programs = bundle / "Contents/MacOS"
    elif sys.platform == "linux":
        shutil.copytree(ROOT / "packaging/desktop", bundle / "desktop")
        shutil.copy(ICON, bundle / "desktop")
    if subprocess.call([programs / "patch-librarian", "selftest"]):
        sys.exit(f"{bundle} failed its self-test. Do not pass it on.")
    print(f"The bundle is {bundle}.")


if __name__ == "__main__":
    main()
