"""Writing a file completely or not at all, and never over an input."""

import contextlib
import os
import secrets
import stat
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import BinaryIO

from kotlarski_sk._messages import printable, quoted
from kotlarski_sk.exceptions import FileError

PathLike = str | os.PathLike[str]


def check_destination(path: PathLike, inputs: Iterable[PathLike]) -> None:
    """Refuse, before any long work, a `path` that cannot be written or is one of `inputs`."""
    if not os.fspath(path) or "\0" in os.fspath(path):
        raise _error(path, "that is not a file name. Name the file to write.")
    if os.path.isdir(path) or os.fspath(path).endswith(("/", os.sep)):
        raise _error(path, "it is a folder. Add a file name.")
    with _as_file_error(path):
        existing = _status(path)
        if existing is not None and not stat.S_ISREG(existing.st_mode):
            return
        target = Path(os.path.realpath(path))
        for source in ("/dev/stdin" if name == "-" else name for name in inputs):
            linked = existing is not None and os.path.exists(source) and target.samefile(source)
            if linked or target == Path(os.path.realpath(source)):
                raise _error(
                    path, f"it is the same file as {quoted(source, 300)}. Choose another name."
                )
        folder = quoted(target.parent, 300)
        if not target.parent.is_dir():
            raise _error(path, f"there is no folder {folder}. Create it, or choose another.")
        if not os.access(target.parent, os.W_OK | os.X_OK):
            raise _error(path, f"the folder {folder} is read-only. Choose another.")
        # Renaming would replace a read-only file, against its owner's wish.
        if existing is not None and not os.access(target, os.W_OK):
            raise _error(path, "it is read-only. Choose another name, or change its permissions.")


@contextlib.contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the place of `path` only if the block succeeds.

    A symbolic link is followed, and an existing file keeps its permissions. A device or a pipe
    is written directly. An `OSError` becomes a `FileError`, except for a broken pipe.
    """
    check_destination(path, ())
    with _as_file_error(path):
        existing = _status(path)
        if existing is not None and not stat.S_ISREG(existing.st_mode):
            with open(path, "wb") as device:
                yield device
            return
        target = Path(os.path.realpath(path))
        # In the same folder, since a rename is atomic only within one file system. `tempfile`
        # would make the file private instead of following the umask.
        temporary = target.with_name(f".kotlarski-{secrets.token_hex(8)}.tmp")
        mode = 0o666 if existing is None else stat.S_IMODE(existing.st_mode)
        try:
            with open(temporary, "xb", opener=lambda name, how: os.open(name, how, mode)) as file:
                # A second descriptor outlives a text wrapper that closes the file.
                descriptor = os.dup(file.fileno())
                try:
                    yield file
                    file.close()
                    os.fsync(descriptor)
                finally:
                    os.close(descriptor)
            if existing is not None:
                # The umask may have removed bits. Some file systems have no permissions.
                with contextlib.suppress(OSError):
                    temporary.chmod(mode)
            os.replace(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)


@contextlib.contextmanager
def write_together(contents: Mapping[str, bytes]) -> Iterator[None]:
    """Write every file before the block, and put them in place only if all that succeeds."""
    with contextlib.ExitStack() as stack:
        for path, content in contents.items():
            # A reader that stops early, as `head` does, is no reason to lose the other files.
            with contextlib.suppress(BrokenPipeError), contextlib.ExitStack() as attempt:
                file = attempt.enter_context(atomic_write(path))
                file.write(content)
                file.flush()
                if stat.S_ISREG(os.fstat(file.fileno()).st_mode):
                    os.fsync(file.fileno())  # Some disks report that they are full only now.
                stack.enter_context(attempt.pop_all())
        yield


def _status(path: PathLike) -> os.stat_result | None:
    try:
        return os.stat(path)
    except (FileNotFoundError, NotADirectoryError):
        return None


@contextlib.contextmanager
def _as_file_error(path: PathLike) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise  # The reader has stopped, as `head` does, and a command ends quietly on that.
    except OSError as error:
        cause = printable(error.strerror or error)
        raise _error(
            path, f"{cause}. Check the name and the free space, and close it in other programs."
        ) from error


def _error(path: PathLike, problem: str) -> FileError:
    return FileError(f"Cannot write {quoted(os.fspath(path), 300)}: {problem}")
