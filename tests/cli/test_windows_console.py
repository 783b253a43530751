import sys
from types import SimpleNamespace

import pytest

from librarian.cli import main, windows_console
from librarian.services import places


def test_with_no_console_wildcards_work_and_messages_go_to_the_log(cli, monkeypatch):
    cli.write("Bäss.syx", [(None, cli.sounds("a-station")[0])])
    arguments = ["patch-librarian-window", "inspect", "*.syx", "gone.syx"]
    # Only main() is told that this is Windows. The libraries would go looking for the rest of it.
    monkeypatch.setattr("librarian.cli.sys", SimpleNamespace(argv=arguments, platform="win32", exit=sys.exit))
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match="1"):
        patch.setattr(sys, "stdout", None)
        patch.setattr(sys, "stderr", None)
        main()
    logged = places.log_file().read_text("utf-8")
    assert "Bäss.syx: 1 message" in logged
    assert "gone.syx, byte 0: It could not be read" in logged


def test_wildcards_become_files_and_all_else_stays(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for name in ("b.syx", "a.syx", "[a].mid", "a.mid"):
        (tmp_path / name).touch()
    words = ["import", "*.syx", "[a].syx", "[a].m?d", "*.zip"]
    assert windows_console.expanded(words) == ["import", "a.syx", "b.syx", "[a].syx", "[a].mid", "*.zip"]
