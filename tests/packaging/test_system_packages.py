import os
from importlib import import_module

import pytest


@pytest.fixture
def system(scripts, tools, monkeypatch, tmp_path):
    """The module, on a machine that has a font and needs no library."""
    module = import_module("system_packages")
    (tmp_path / "fonts").mkdir()
    (tmp_path / "fonts/any.ttf").touch()
    monkeypatch.setattr(module, "FONT_FOLDERS", [tmp_path / "fonts"])
    monkeypatch.setattr(module, "LIBRARIES", {})
    monkeypatch.setattr(module, "X11_LIBRARIES", {})
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    return module


@pytest.fixture
def apt_log(tools, tmp_path):
    """An apt that notes its calls, knows only libasound2t64, and can install only a font."""
    log = tmp_path / "apt.log"
    tools("apt-get", f'echo "$*" >> "{log}"; [ "$1" = install ] && : > "{tmp_path}/fonts/new.ttf"')
    tools("apt-cache", '[ "$2" = libasound2t64 ] && echo "Package: $2"')
    return log


def become(monkeypatch, user):
    monkeypatch.setattr(os, "geteuid", lambda: user)


def test_root_installs_what_is_missing_once_even_if_the_update_fails(system, apt_log, monkeypatch, tmp_path):
    become(monkeypatch, 0)
    (tmp_path / "fonts/any.ttf").unlink()
    system.provide(display=False, testing=False)
    system.provide(display=False, testing=False)
    update, install = (line.split() for line in apt_log.read_text().splitlines())
    assert (update[0], install[0], install[-1]) == ("update", "install", "fonts-dejavu-core")


def test_a_library_that_apt_did_not_bring_stops_the_start(system, apt_log, monkeypatch):
    become(monkeypatch, 0)
    system.LIBRARIES["libabsent.so.9"] = "libabsent9"
    with pytest.raises(system.SetUpError, match="libabsent9"):
        system.provide(display=False, testing=False)


def test_another_user_gets_one_command_in_the_systems_own_names(system, apt_log, monkeypatch):
    become(monkeypatch, 1000)
    system.LIBRARIES.update({"libabsent.so.1": "libasound2", "libabsent.so.2": "libglib2.0-0"})
    with pytest.raises(system.SetUpError) as error:
        system.provide(display=False, testing=False)
    assert str(error.value).endswith("sudo apt-get install -y libasound2t64 libglib2.0-0")
    assert not apt_log.exists()


def test_without_apt_the_packages_are_named(system):
    system.LIBRARIES["libabsent.so.9"] = "libabsent9"
    with pytest.raises(system.SetUpError, match=r"equivalents of these Debian packages:\s+libabsent9"):
        system.provide(display=False, testing=False)


def test_missing_test_tools_are_named_and_stop_nothing(system, apt_log, monkeypatch, capsys):
    become(monkeypatch, 1000)
    system.provide(display=False, testing=True)
    assert "apt-get install -y jackd2 xvfb xdotool" in capsys.readouterr().err


def test_x11_libraries_are_needed_only_for_a_window(system):
    system.X11_LIBRARIES["libabsent.so.9"] = "libabsent9"
    assert system.missing(display=False, testing=False) == ([], [])
    assert system.missing(display=True, testing=False) == (["libabsent9"], [])
    assert "libabsent9" in system.missing(display=False, testing=True)[1]
