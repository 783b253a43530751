import pytest

from librarian.errors import LibrarianError
from librarian.services import banks, exporting
from librarian.services.reading import read_paths
from tests.store.stock import rows, stock


@pytest.fixture(autouse=True)
def stocked(ws):
    stock(ws)


@pytest.mark.parametrize(("suffix", "start"), [(".syx", b"\xf0"), (".MID", b"MThd"), (".txt", b"F0")])
def test_a_bank_keeps_its_slots_and_loose_patches_have_none(ws, tmp_path, suffix, start):
    path, dumps = tmp_path / f"a{suffix}", banks.get(ws, 1).dumps
    assert exporting.export_bank(ws, path, 1) == []
    [file] = read_paths([path], ws.devices)
    assert file.data.startswith(start)
    assert [(found.slot.position, found.dump) for found in file.found] == [(n, dumps[n]) for n in (0, 2, 3)]
    assert exporting.export_patches(ws, path, [2, 1]) == []
    [file] = read_paths([path], ws.devices)
    assert [(found.slot, found.dump) for found in file.found] == [(None, dumps[2]), (None, dumps[0])]


def test_sheets(ws, tmp_path):
    exporting.export_bank(ws, tmp_path / "a.csv", 1)
    assert '"100","Grüße <b>"' in (tmp_path / "a.csv").read_text("utf-8")
    exporting.export_library(ws, tmp_path / "a.html")
    assert "Grüße &lt;b&gt;" in (page := (tmp_path / "a.html").read_text("utf-8")) and "Tour 103" not in page


@pytest.mark.parametrize("suffix", [".syx", ".csv", ".json", ".plib"])
def test_nothing_gives_no_file(ws, tmp_path, suffix):
    with pytest.raises(LibrarianError, match="nothing to export"):
        exporting.export_patches(ws, tmp_path / f"a{suffix}", [999])
    assert list(tmp_path.iterdir()) == []


def test_the_library_itself_is_never_the_target(ws):
    path, before = ws.database.path, rows(ws.database.path)
    for name in (path.name, f"{path.name}-wal", f"{path.name}.copies/a.sqlite"):
        with pytest.raises(LibrarianError, match="the library itself"):
            exporting.export_library(ws, path.parent / name)
    assert rows(path) == before


def test_sysex_is_not_written_under_the_suffix_of_another_form(tmp_path):
    with pytest.raises(LibrarianError, match=r"Choose \.syx"):
        exporting.write_messages(tmp_path / "a.plib", [b"\xf0\x7d\xf7"])
