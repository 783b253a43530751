import errno
import os

import pytest

from librarian.errors import LibrarianError
from librarian.sysex.atomic import open_atomically, write_atomically

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX links, modes and pipes")


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "bank.syx"
    path.write_bytes(b"old")
    return path


def folder_of(path):
    return {child.name: child.read_bytes() for child in path.parent.iterdir()}


def test_the_old_file_stays_until_the_new_one_is_whole(old):
    with open_atomically(old) as file:
        file.write(b"new")
        file.flush()
        assert old.read_bytes() == b"old"
    assert folder_of(old) == {"bank.syx": b"new"}


def test_an_error_of_the_caller_leaves_the_old_file(old):
    with pytest.raises(KeyboardInterrupt), open_atomically(old) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert folder_of(old) == {"bank.syx": b"old"}


def test_a_full_disk_leaves_the_old_file(old, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(LibrarianError, match=r"bank\.syx: No space left on device\. Free some space"):
        write_atomically(old, b"new")
    assert folder_of(old) == {"bank.syx": b"old"}


def test_a_read_only_file_is_not_replaced(old, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, mode: False)  # Modes do not bind root.
    with pytest.raises(LibrarianError, match="read-only"):
        write_atomically(old, b"new")
    assert folder_of(old) == {"bank.syx": b"old"}


@pytest.mark.parametrize("name", ["missing/a.syx", ".", "x" * 300], ids=["no folder", "a folder", "too long"])
def test_an_impossible_path_gets_a_message(tmp_path, name):
    with pytest.raises(LibrarianError, match="Could not write"):
        write_atomically(tmp_path / name, b"new")
    assert list(tmp_path.iterdir()) == []


@posix
def test_links_and_modes_are_kept(old):
    old.chmod(0o640)
    link = old.with_name("link.syx")
    link.symlink_to(old)
    write_atomically(link, b"new")
    assert (link.is_symlink(), old.read_bytes(), old.stat().st_mode & 0o777) == (True, b"new", 0o640)


@posix
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(pipe, b"new")
        assert reader.read() == b"new"
