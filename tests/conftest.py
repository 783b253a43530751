import os

import pytest
from hypothesis import settings

from librarian.services.workspace import Workspace
from tests.support.system import jack_env, studio_env, xvfb_env  # noqa: F401

os.environ["QT_QPA_PLATFORM"] = "offscreen"

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """No test may touch the library, plug-ins or preferences of whoever runs it."""
    monkeypatch.setenv("PATCH_LIBRARIAN_HOME", str(tmp_path_factory.mktemp("home")))
    monkeypatch.delenv("PATCH_LIBRARIAN_LIBRARY", raising=False)
    monkeypatch.delenv("PATCH_LIBRARIAN_MIDI_API", raising=False)


@pytest.fixture
def ws(tmp_path_factory):
    workspace = Workspace.open(tmp_path_factory.mktemp("library") / "library.sqlite")
    yield workspace
    workspace.close()
