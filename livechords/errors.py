"""The one exception that the command line turns into a line of text, and what raises it for missing extras."""

import importlib
from types import ModuleType


class LivechordsError(Exception):
    """Something the user can put right. The message is one line: the cause, then the remedy."""


class SettingError(LivechordsError, ValueError):
    """An argument, flag or config value that can never be right: a wrong call."""


class AudioWarning(UserWarning):
    """An audio file was damaged, and was read as far as it goes."""


class LabelWarning(UserWarning):
    """Part of a label file was passed over."""


class ChartWarning(UserWarning):
    """A file of the songbook, or a line of one, was passed over."""


def described(error: Exception) -> str:
    """The one line for it."""
    if isinstance(error, LivechordsError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename or 'a file'} cannot be used: {error.strerror or error}; check the path and the disk"
    if isinstance(error, MemoryError):
        return "there is not enough memory for this; close other programs, or ask for less at once"
    return f"livechords has met a fault of its own ({error!r:.200}); try again, and report it if it comes back"


def require(module: str, extra: str, purpose: str = "this") -> ModuleType:
    """Import a module that only an extra installs."""
    try:
        return importlib.import_module(module)
    except (ImportError, OSError) as error:
        reason = " ".join(str(error).split())
        raise LivechordsError(
            f"{purpose} needs {module.split('.')[0]}, which cannot be imported ({reason}); "
            f'install livechords with its {extra} extra: in a clone, pip install ".[{extra}]"'
        ) from error


def gpu_failure(device: object, error: RuntimeError) -> LivechordsError:
    cause = str(error).strip().split("\n")[0][:200]
    return LivechordsError(f"the GPU {device} failed ({cause}); free its memory, upgrade torch, or use --device cpu")
