import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="desktop entries are for Linux")


@pytest.fixture
def install(scripts, tmp_path):
    def run(*arguments):
        env = {"PATH": os.defpath, "HOME": str(tmp_path)}
        command = ["sh", scripts / "desktop/install.sh", *arguments]
        return subprocess.run(command, env=env, cwd=tmp_path, capture_output=True, text=True)

    return run


def ours(home):
    return sorted(path.suffix for path in home.glob(".local/share/**/patch-librarian.*"))


def test_the_entry_names_the_program_in_full_and_can_be_removed(install, tmp_path):
    (tmp_path / "my $5 synth").touch(0o755)
    assert install("my $5 synth").returncode == 0
    assert ours(tmp_path) == [".desktop", ".svg", ".xml"]
    entry = (tmp_path / ".local/share/applications/patch-librarian.desktop").read_text().splitlines()
    commands = [line for line in entry if line.startswith("Exec=")]
    assert commands == [rf'Exec="{tmp_path}/my \\$5 synth" window %F']
    assert install("--remove").returncode == 0
    assert ours(tmp_path) == []


def test_a_missing_program_installs_nothing(install, tmp_path):
    result = install("absent")
    assert (result.returncode, ours(tmp_path)) == (1, [])
    assert "absent was not found" in result.stderr
