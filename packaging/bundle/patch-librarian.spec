# PyInstaller's recipe. make.py runs it, having drawn the icons.

import sys
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

NAME = "patch-librarian"
ICON = str(Path(workpath).parent / ("icon.icns" if sys.platform == "darwin" else "icon.ico"))

# Tools for a terminal or for Python's own upkeep. readline and the dbm modules also bring in GPL libraries.
LEFT_OUT = {
    *("_curses", "_curses_panel", "_dbm", "_gdbm", "_tkinter", "antigravity", "curses", "distutils"),
    *("ensurepip", "idlelib", "lib2to3", "nis", "pydoc_data", "readline", "this", "tkinter", "turtle"),
    *("turtledemo", "venv"),
}

# The Linux libraries that Python needs, and the helpers of Qt that a desktop often lacks.
CARRIED = (
    *("bz2", "crypto", "expat", "ffi", "lzma", "sqlite3", "ssl", "uuid"),
    *("xcb-cursor", "xcb-icccm", "xcb-image", "xcb-keysyms", "xcb-render-util", "xcb-util", "xcb-xkb"),
    *("xkbcommon", "xkbcommon-x11"),
)


def standard_library():
    """Adaptations and plug-ins may import any of it."""
    names = sorted(name for name in sys.stdlib_module_names - LEFT_OUT if find_spec(name))
    return [
        module
        for name in names
        for module in collect_submodules(name, lambda inner: ".test" not in inner and "__main__" not in inner)
    ]


analysis = Analysis(
    [str(Path(SPECPATH) / "entry.py")],
    # Commands and devices are imported by name, and Alembic only to upgrade a library.
    hiddenimports=[
        *collect_submodules("librarian", lambda name: "__main__" not in name, on_error="raise"),
        *standard_library(),
    ],
    datas=[
        *collect_data_files("librarian"),
        # Alembic lists and reads its steps as files.
        *collect_data_files("librarian.store.migrations", include_py_files=True, excludes=["**/*.pyc"]),
        # The window finds this package's folder and reads one font from it, but never imports it.
        *collect_data_files(
            "qtawesome", include_py_files=True, includes=["__init__.py", "fonts/materialdesignicons6-*"]
        ),
        # The version, and the licences in the About box.
        *copy_metadata(NAME, recursive=True),
    ],
    excludes=[*LEFT_OUT, "PIL", "pkg_resources", "setuptools"],
)
if sys.platform == "linux":
    # ALSA, GTK, fonts and graphics must match the settings and drivers of the computer that runs the bundle.
    analysis.exclude_system_libraries([f"lib{name}.so*" for name in CARRIED])
modules = PYZ(analysis.pure)
programs = [
    EXE(
        modules,
        analysis.scripts,
        exclude_binaries=True,
        name=name,
        console=console,
        icon=None if sys.platform == "linux" else ICON,
    )
    for name, console in ((NAME, True), (f"{NAME}-window", False))
]
# A macOS application takes after the last program, and would have no window if that had a console.
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name=NAME)

if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="Patch Librarian.app",
        icon=ICON,
        bundle_identifier=NAME,
        version=metadata.version(NAME),
        info_plist={
            # PyInstaller would take the first program, which is the one for commands.
            "CFBundleExecutable": f"{NAME}-window",
            "CFBundleDocumentTypes": [
                {
                    "CFBundleTypeName": "MIDI SysEx dump",
                    "CFBundleTypeExtensions": ["syx"],
                    "CFBundleTypeRole": "Viewer",
                }
            ],
        },
    )
