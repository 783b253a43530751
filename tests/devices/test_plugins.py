import sys

import pytest

from librarian.devices.plugins import load_plugins
from librarian.devices.registry import Registry

GOOD = """
from librarian.devices import BankSpec, SimpleDevice
class Box(SimpleDevice):
    id, name, size = "box", "Box", 2
    buffer_dump = "F0 7D data F7"
    # more
DEVICE = Box()
"""


def load(folder):
    load_plugins(registry := Registry([]), folder)
    return registry


def test_files_and_packages_load_and_prints_stay_off_standard_output(tmp_path, capsys):
    (tmp_path / "json.py").write_text(GOOD + "print('hello')")
    (tmp_path / "_helper.py").write_text("1 / 0")
    (package := tmp_path / "two").mkdir()
    (package / "__init__.py").write_text("from .inner import DEVICE as one\nDEVICES = [one]")
    (package / "inner.py").write_text(GOOD.replace('"box"', '"two"'))
    registry = load(tmp_path)
    assert [(d.id, d.file) for d in registry] == [("box", str(tmp_path / "json.py")), ("two", str(package))]
    assert (registry.problems, capsys.readouterr().out) == ([], "")
    assert load(tmp_path / "absent").problems == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\n1 / 0", "ZeroDivisionError at line 2"),
        ("def (", "SyntaxError"),
        ("raise SystemExit", "SystemExit"),
        ("DEVICE = 3", "gives no device"),
        (GOOD, "is taken"),
        (GOOD.replace('"box"', '"My Box"'), "lower-case"),
        (GOOD.replace("7D data", "7D dta"), "'dta'"),
        (GOOD.replace("7D data", "sum data"), "before `sum`"),
        (GOOD.replace("7D data", "7D"), "place for data"),
        (GOOD.replace("# more", "table = 'key\\toffset\\ncutoff\\t2'"), "cutoff lies beyond"),
        (GOOD.replace("# more", "banks = (BankSpec('a', 'A', 'program', ('1',)),)"), "needs `slot_dump`"),
    ],
)
def test_a_broken_one_is_reported_and_stops_nothing(tmp_path, text, cause):
    (tmp_path / "a.py").write_text(GOOD)
    (tmp_path / "bad.py").write_text(text)
    (tmp_path / "c.py").write_text(GOOD.replace('"box"', '"last"'))
    registry = load(tmp_path)
    assert [device.id for device in registry] == ["box", "last"]
    (problem,) = registry.problems
    assert "bad.py" in problem and cause in problem


def test_entry_points(tmp_path, monkeypatch):
    (tmp_path / "installed_box.py").write_text(GOOD)
    (info := tmp_path / "box-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: box\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[patch_librarian.devices]\nbad = nowhere\nbox = installed_box:DEVICE"
    )
    monkeypatch.syspath_prepend(tmp_path)
    registry = load(tmp_path / "absent")
    del sys.modules["installed_box"]
    assert registry.named("box").file == str(tmp_path / "installed_box.py")
    assert len(registry.problems) == 1 and "nowhere" in registry.problems[0]
