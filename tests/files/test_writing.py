import errno
import io
import os
import stat

import pytest

from kotlarski_sk._files import atomic_write, check_destination
from kotlarski_sk.exceptions import FileError

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs links, modes and pipes")


def write(path, content=b"new"):
    with atomic_write(path) as file:
        file.write(content)


def test_replaces_only_at_the_end(saved, tmp_path):
    path = saved("old")
    with atomic_write(path) as file:
        with io.TextIOWrapper(file, "utf-8") as text:
            text.write("new")
        assert path.read_text() == "old"
    assert path.read_text() == "new"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("failure", "seen"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space"), FileError)],
)
def test_failure_leaves_everything_as_it_was(saved, tmp_path, failure, seen):
    path = saved("old")

    def fail():
        with atomic_write(path) as file:
            file.write(b"half")
            raise failure

    with pytest.raises(seen):
        fail()
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


@posix_only
def test_permissions(saved, tmp_path):
    existing = saved("old")
    existing.chmod(0o664)
    previous = os.umask(0o027)
    try:
        write(existing)
        write(tmp_path / "new")
    finally:
        os.umask(previous)
    assert stat.S_IMODE(existing.stat().st_mode) == 0o664
    assert stat.S_IMODE((tmp_path / "new").stat().st_mode) == 0o640


@posix_only
def test_follows_a_link(saved, tmp_path):
    target, link = saved("old"), tmp_path / "link"
    link.symlink_to(target)
    write(link)
    assert link.is_symlink()
    assert target.read_text() == "new"


@posix_only
def test_writes_into_a_pipe_without_replacing_it(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write(pipe)
        assert reader.read() == b"new"
    assert pipe.is_fifo()


@posix_only
def test_refuses_an_input_under_any_name(saved, tmp_path):
    source = saved("a,b")
    (tmp_path / "soft").symlink_to(source)
    (tmp_path / "hard").hardlink_to(source)
    for name in ("data.csv", "soft", "hard", f"../{tmp_path.name}/data.csv"):
        with pytest.raises(FileError, match="same file"):
            check_destination(tmp_path / name, [tmp_path / "absent", source])
    check_destination(tmp_path / "other.csv", [source])


@pytest.mark.parametrize(
    ("name", "words"),
    [("", "is a folder"), ("new/", "is a folder"), ("new/out", "no folder"), ("x" * 999, "name")],
    ids=["folder", "slash", "no folder", "long"],
)
def test_refuses_impossible_destinations(tmp_path, name, words):
    with pytest.raises(FileError, match=words):
        check_destination(f"{tmp_path}/{name}", [])
    assert list(tmp_path.iterdir()) == []
