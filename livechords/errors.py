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


def require(module: str, extra: str) -> ModuleType:
    """Import a module that only an extra installs."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise LivechordsError(
            f'{module} cannot be imported ({error}); in the livechords folder, run: pip install ".[{extra}]"'
        ) from error


def require_web() -> None:
    """All that either page needs."""
    for module in ("aiohttp", "ifaddr", "segno"):
        require(module, "web")


def require_torch(purpose: str) -> ModuleType:
    """Some machines have no build of torch, and `make demo` leaves it out."""
    try:
        return importlib.import_module("torch")
    except (ImportError, OSError) as error:
        reason = " ".join(str(error).split())
        raise LivechordsError(
            f"{purpose} needs torch, which cannot be imported ({reason}); "
            "run `pip install torch`, or use another machine if this one has no build of it"
        ) from error
