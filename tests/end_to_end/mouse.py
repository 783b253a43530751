"""A real mouse on the real window, through xdotool."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from tests.support.system import running

PATIENCE = 60


class Screen:
    def __init__(self, map_file, env, process):
        self._map, self._env, self._process = map_file, env, process

    def until(self, test):
        """The first survey from now on that passes `test`."""
        self._map.unlink(missing_ok=True)
        deadline, state = time.monotonic() + PATIENCE, None
        while time.monotonic() < deadline:
            assert self._process.poll() is None, "the program ended"
            if self._map.exists() and test(state := json.loads(self._map.read_text())):
                return state
            time.sleep(0.05)
        raise AssertionError(f"the window never got there: {state}")

    def notice(self, words):
        return self.until(lambda state: not state["busy"] and any(words in text for text in state["notices"]))

    def click(self, name, *keys):
        with self._holding(*keys):
            self._do("mousemove", *self._place(name), "click", 1)

    def type(self, text):
        self._do("type", "--delay", 30, text)

    def drag(self, source, target, hint, *keys, picture=None):
        """Lets go once the hint under the pointer begins with `hint`."""
        (x, y), (to_x, to_y) = self._place(source), self._place(target)
        self._do("mousemove", x, y, "mousedown", 1, "sleep", 0.1)
        for step in (8, 16, 24, 32):
            self._do("mousemove", x + step, y, "sleep", 0.05)
        with self._holding(*keys):
            self.until(lambda state: self._nudge(to_x, to_y) or state["hint"].startswith(hint))
            if picture:
                self.picture(picture)
            self._do("mouseup", 1)
            self.until(lambda state: not state["hint"])

    def picture(self, name):
        """Saved only where SCREENSHOTS names a folder, for a person to look at."""
        if folder := os.environ.get("SCREENSHOTS"):
            subprocess.run(["import", "-window", "root", f"{folder}/{name}.png"], env=self._env, check=True)

    def _nudge(self, x, y):
        self._do("mousemove", x - 2, y, "sleep", 0.03, "mousemove", x, y)

    def _place(self, name):
        """Where it is, once it has stopped moving."""
        seen = None
        while (place := self.until(lambda state: name in state["places"])["places"][name]) != seen:
            seen = place
        return place

    @contextmanager
    def _holding(self, *keys):
        for key in keys:
            self._do("keydown", key)
        yield
        for key in keys:
            self._do("keyup", key)

    def _do(self, *words):
        subprocess.run(["xdotool", *map(str, words)], env=self._env, check=True)


@contextmanager
def window(folder, env, *arguments):
    map_file = folder / "map.json"
    with running(
        [sys.executable, Path(__file__).with_name("watched.py"), map_file, *arguments], env
    ) as process:
        yield Screen(map_file, env, process)
