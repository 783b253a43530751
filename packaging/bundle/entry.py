"""Where a bundle starts."""

import os
import sys

from librarian.cli import main

if sys.platform == "linux":
    # The loader has read the bundle's library path. A file manager that we open must not get it too.
    if original := os.environ.pop("LD_LIBRARY_PATH_ORIG", ""):
        os.environ["LD_LIBRARY_PATH"] = original
    else:
        os.environ.pop("LD_LIBRARY_PATH", None)
    # So the second copy that runs adaptations has to set that path up for itself.
    os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"

main()
