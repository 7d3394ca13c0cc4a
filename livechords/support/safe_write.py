"""Writing files safely. Each is either whole or not there, and a user's file is never lost.

- Nothing is written over an input, over a file of another kind, or over a take that is still being recorded.
- A file that differs from its replacement is kept beside it as NAME.bak, unless the user named it outright or gave
  `--overwrite`. A model is kept even if it was named.
"""

import filecmp
import itertools
import os
import shutil
import sys
import tempfile
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from livechords.errors import LivechordsError, SettingError
from livechords.support.files import HEAD_BYTES, kind_by_content, kind_by_name

FileId = tuple[int, int]

if sys.platform != "win32":
    import fcntl


def file_ids(paths: Iterable[Path]) -> frozenset[FileId]:
    """What the files are known by, whatever links or spellings lead to them."""
    statuses = [os.stat(path) for path in paths if os.path.isfile(path)]
    return frozenset((status.st_dev, status.st_ino) for status in statuses if status.st_ino)


def check_suffix(path: Path, fitting: Collection[str], what: str, warn: Callable[[str], None]) -> None:
    """Refuse a name that says that the file is something else. `fitting` has the usual suffix first."""
    if path.name.lower().endswith(tuple(fitting)) or is_stream(path):
        return
    usual = next(iter(fitting))
    if kind := kind_by_name(path):
        raise SettingError(f"{path} names {kind}, and would hold {what}; end its name with {usual}")
    if path.suffix:
        warn(f"{path.suffix} is not a suffix that livechords knows; {path} will hold {what}, as a {usual} file does")


@dataclass(frozen=True)
class SafeWriter:
    """Writes one command's results by the rule."""

    say: Callable[[str], None]
    overwrite: bool = False
    inputs: frozenset[FileId] = frozenset()

    def check(self, path: Path, kind: str) -> None:
        """Refuse now, before any long work, to replace `path` with content of this `kind_by_content`."""
        if file_ids([path]) & self.inputs:
            raise LivechordsError(f"{path} is an input, which is never written over; give the result another name")
        if is_stream(path) or not os.path.isfile(path):
            return
        if is_locked(path):
            raise LivechordsError(f"{path} is still being recorded; wait until the take is over, or use another name")
        head = _head(path)
        if head and kind_by_content(head) != kind:
            raise LivechordsError(
                f"{path} holds {kind_by_content(head)}, which is never replaced with {kind}; "
                "give the result another name"
            )

    @contextmanager
    def path_for(self, path: Path, named: bool = False) -> Iterator[Path]:
        """As `atomic_path`. `named` is whether the user gave this very file's name."""
        with atomic_path(path) as partial:
            yield partial
            kind = kind_by_content(_head(partial))
            self.check(path, kind)
            is_expendable = self.overwrite or (named and kind != "a model")
            if not is_expendable and not is_stream(path) and _would_lose(path, partial):
                self.say(f"Kept the old {path} as {_copy_aside(path).name}")

    def write(self, path: Path, content: str | bytes, named: bool = False) -> None:
        with self.path_for(path, named) as partial:
            partial.write_bytes(content.encode() if isinstance(content, str) else content)


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(HEAD_BYTES)


def _would_lose(path: Path, replacement: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0 and not filecmp.cmp(path, replacement, shallow=False)


def _copy_aside(path: Path) -> Path:
    """To the first of NAME.bak, NAME.bak2 and so on that is free, or that holds the same already."""
    for number in itertools.count(1):
        kept = path.with_name(f"{path.name}.bak{number if number > 1 else ''}")
        if not os.path.lexists(kept):
            with atomic_path(kept) as partial:
                shutil.copy2(path, partial)
            break
        if kept.is_file() and filecmp.cmp(path, kept, shallow=False):
            break
    return kept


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


def lock(file: BinaryIO) -> None:
    """The lock lasts until the file is closed or the process ends, however it ends."""
    if sys.platform != "win32":
        with suppress(OSError):  # some network drives have no locks
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def is_locked(path: Path) -> bool:
    if sys.platform != "win32" and path.is_file():
        with suppress(OSError), path.open("rb") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                return True
    return False
