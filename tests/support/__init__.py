"""Helpers that several test folders share."""

from pathlib import Path

import pytest

from librarian.midi.cable import Cable, VirtualLink
from librarian.midi.runner import Observer, Runner

SHARED = Path(__file__).resolve().parents[3] / "shared"


def real_file(name):
    """A real dump or reference table from beside the checkout. The test skips where it is absent."""
    path = SHARED / name
    if not path.exists():
        pytest.skip(f"needs ../shared/{name}, which is not ours to ship")
    return path


class User(Observer):
    """Records what a dialogue told the user, and gives one answer to every question."""

    def __init__(self, agrees=True, cancel_after=None):
        self.agrees = agrees
        self.cancel_after = cancel_after
        self.questions, self.notes, self.kept, self.steps = [], [], [], []

    def progress(self, step):
        self.steps.append(step)

    def note(self, text):
        self.notes.append(text)

    def keep(self, step):
        self.kept.append(step)

    def confirm(self, step):
        self.questions.append(step.text)
        return self.agrees

    def cancelled(self):
        return self.cancel_after is not None and len(self.steps) > self.cancel_after


class Bench:
    """Simulators on one cable, on a virtual clock."""

    def __init__(self, *simulators, faults=None, user=None):
        self.cable = Cable(simulators, faults)
        self.link = VirtualLink(self.cable)
        self.user = user or User()

    def run(self, dialogue):
        return Runner(self.link, self.user).run(dialogue)
