import os
import tracemalloc
import zipfile

import pytest

from librarian.sysex import limits
from librarian.sysex.walking import walk
from tests.support.files import FIRST, SECOND, zipped


def entries(path):
    return list(walk(path, lambda data: False))


@pytest.fixture
def in_zip(tmp_path):
    def read(data):
        (tmp_path / "old.zip").write_bytes(data)
        return entries(tmp_path / "old.zip")

    return read


def with_field(archive, offset, value):
    """The archive with bytes changed in the directory record of its first member."""
    at = archive.index(b"PK\x01\x02") + offset
    return archive[:at] + value + archive[at + len(value) :]


def test_trees_and_nested_archives_are_walked_without_litter(tmp_path):
    inner = zipped({"banks/": b"", "banks/音色.syx": FIRST, "__MACOSX/banks/x": b"x", "._b": b"x"})
    (tmp_path / "Old").mkdir()
    (tmp_path / "Old" / "no extension").write_bytes(zipped({"in.zip": inner, "../up.syx": SECOND}))
    for name in ("a.syx", ".DS_Store", "._a.syx", "Thumbs.db"):
        (tmp_path / name).write_bytes(FIRST)
    found = [(e.path[len(str(tmp_path)) + 1 :].replace("\\", "/"), e.name, e.data) for e in entries(tmp_path)]
    assert found == [
        ("a.syx", "a.syx", FIRST),
        ("Old/no extension/in.zip/banks/音色.syx", "音色.syx", FIRST),
        ("Old/no extension/../up.syx", "up.syx", SECOND),
    ]


def test_files_are_read_only_when_their_turn_comes(tmp_path):
    for name in "ab":
        (tmp_path / name).write_bytes(FIRST)
    walker = walk(tmp_path, lambda data: False)
    next(walker)
    (tmp_path / "b").write_bytes(SECOND)
    assert next(walker).data == SECOND


@pytest.mark.parametrize("encoding", ["utf-8", "cp437"])
def test_zip_names_without_the_utf8_flag_are_decoded(in_zip, encoding):
    raw = "Flügel".encode(encoding)
    [entry] = in_zip(zipped({"x" * len(raw): FIRST}).replace(b"x" * len(raw), raw))
    assert entry.name == "Flügel"


@pytest.mark.skipif(not hasattr(os, "mkfifo") or os.uname().sysname != "Linux", reason="needs a Linux disk")
def test_odd_things_on_a_disk_neither_hang_nor_raise(tmp_path):
    (tmp_path / "circle").symlink_to(tmp_path)
    (tmp_path / "dangling").symlink_to(tmp_path / "gone")
    (tmp_path / os.fsdecode(b"Fl\xfcgel")).write_bytes(FIRST)
    os.mkfifo(tmp_path / "pipe")
    dangling, legacy, pipe = entries(tmp_path)
    assert "could not be read" in dangling.refusal
    assert (legacy.name, legacy.data) == ("Flügel", FIRST)
    assert "pipe or a device" in pipe.refusal


@pytest.mark.parametrize(
    ("offset", "value", "reason"),
    [
        (8, b"\x01", "password"),
        (10, bytes([zipfile.ZIP_BZIP2]), "packed by a method"),
        (16, b"\x00\x00\x00\x00", "damaged inside"),
        (24, (5).to_bytes(4, "little"), "damaged inside"),
        (24, (limits.FILE_BYTES + 1).to_bytes(4, "little"), "larger than the limit"),
    ],
)
def test_a_bad_member_costs_only_itself(in_zip, offset, value, reason):
    bad, good = in_zip(with_field(zipped({"a": FIRST, "b": SECOND}), offset, value))
    assert reason in bad.refusal
    assert (bad.data, good.data) == (b"", SECOND)


def test_a_cut_off_archive_is_refused(in_zip):
    [entry] = in_zip(zipped({"a": FIRST})[:-30])
    assert "damaged or cut off" in entry.refusal


def test_an_archive_is_refused_on_the_size_that_it_declares(in_zip):
    huge = limits.UNPACKED_BYTES.to_bytes(4, "little")
    [entry] = in_zip(with_field(zipped({"a": FIRST, "b": SECOND}), 24, huge))
    assert (entry.name, "unpacks to more than the limit" in entry.refusal) == ("old.zip", True)


def test_nested_archives_share_one_allowance(in_zip, monkeypatch):
    monkeypatch.setattr(limits, "ARCHIVE_ENTRIES", 5)
    inner = zipped({"a": FIRST, "b": SECOND}, zipfile.ZIP_STORED)
    found = in_zip(zipped({"1.zip": inner, "2.zip": inner}))
    assert [entry.name for entry in found] == ["a", "b", "2.zip"]
    assert "more files than the limit" in found[-1].refusal


def test_archives_nest_up_to_the_limit(in_zip):
    data = FIRST
    for _ in range(limits.ARCHIVE_DEPTH):
        data = zipped({"inner": data})
    assert in_zip(data)[0].data == FIRST
    assert "deeper than the limit" in in_zip(zipped({"inner": data}))[0].refusal


def test_folders_nest_up_to_the_limit(tmp_path):
    tmp_path.joinpath(*"d" * (limits.FOLDER_DEPTH + 1)).mkdir(parents=True)
    [entry] = entries(tmp_path)
    assert "deeper than the limit" in entry.refusal


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "film").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    [entry] = entries(tmp_path / "film")
    assert (entry.data, "larger than the limit of 256 MB" in entry.refusal) == (b"", True)


def test_an_endless_message_is_refused_before_the_file_is_in_memory(tmp_path, in_zip):
    endless = FIRST + b"\xf0" + bytes(3 * limits.MESSAGE_BYTES)
    (tmp_path / "endless.syx").write_bytes(endless)
    archive = zipped({"endless.syx": endless, "good.syx": SECOND})
    tracemalloc.start()
    try:
        alone, packed, good = *entries(tmp_path / "endless.syx"), *in_zip(archive)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert all("longer than the limit of 16 MB" in entry.refusal for entry in (alone, packed))
    assert (good.data, peak < limits.MESSAGE_BYTES) == (SECOND, True)


def test_a_file_may_be_longer_than_a_message(tmp_path, in_zip):
    data = b"\xf0" + bytes(limits.MESSAGE_BYTES - 2) + b"\xf7" + bytes(2 * limits.MB) + FIRST
    (tmp_path / "long.syx").write_bytes(data)
    read = *entries(tmp_path / "long.syx"), *in_zip(zipped({"long.syx": data}))
    assert [entry.data == data for entry in read] == [True, True]


def test_an_office_document_is_not_opened(in_zip):
    [entry] = in_zip(zipped({"[Content_Types].xml": b"<Types/>", "word/document.xml": b""}))
    assert entry.name == "old.zip"
