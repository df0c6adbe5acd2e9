import errno
import os

import pytest

from symrel.errors import ModelError
from symrel.files import write_atomically


def test_a_full_disk_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "a.svg"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(ModelError, match="No space left"):
        write_atomically(path, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_links_and_permissions_are_kept(tmp_path):
    path, link = tmp_path / "a", tmp_path / "link"
    path.write_text("old")
    path.chmod(0o640)
    link.symlink_to(path)
    write_atomically(link, "né\n")
    assert (link.is_symlink(), path.read_bytes(), path.stat().st_mode & 0o777) == (True, b"n\xc3\xa9\n", 0o640)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [("missing/a", "x", "does not exist"), (".", "x", "is a folder"), ("a", "\ud800", "not a character")],
)
def test_errors_name_the_cause(tmp_path, name, content, message):
    with pytest.raises(ModelError, match=message):
        write_atomically(tmp_path / name, content)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("path", [None, 3, "", "a\0b", b"a"])
def test_only_a_path_is_taken(path):
    with pytest.raises(ModelError, match="name of a file"):
        write_atomically(path, "x")
