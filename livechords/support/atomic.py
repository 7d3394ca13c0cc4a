"""Writing a file so that it is either whole or not there."""

import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from livechords.errors import LivechordsError


def is_stream(path: Path) -> bool:
    """A device or a pipe, or whatever this process's own standard output leads to, which must never be replaced."""
    if path.as_posix().startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")):
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a hidden file to write to, which takes the place of `path` once the block succeeds.

    A symbolic link is followed, so that it stays a link. A device or a pipe is sent the finished content.
    """
    try:
        with _for_stream(path) if is_stream(path) else _for_file(Path(os.path.realpath(path))) as partial:
            yield partial
    except BrokenPipeError:
        raise
    except OSError as error:
        raise LivechordsError(f"cannot write {path}: {error.strerror or error}; choose another place") from error


def write_atomically(path: Path, content: str | bytes) -> None:
    with atomic_path(path) as partial:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)


@contextmanager
def _for_file(path: Path) -> Iterator[Path]:
    partial = path.with_name(f".{uuid.uuid4().hex[:12]}.partial{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.touch()
        yield partial
        with partial.open("r+b") as file:
            os.fsync(file.fileno())  # or a power cut could leave an empty file in the old one's place
        with suppress(OSError):
            shutil.copymode(path, partial)
        os.replace(partial, path)
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def _for_stream(path: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        partial = Path(folder, f"partial{path.suffix}")
        partial.touch()
        yield partial
        with path.open("ab") as stream:
            stream.write(partial.read_bytes())
