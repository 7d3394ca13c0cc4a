"""Real-time chord tracking. docs/python.md describes these names, which are the whole public interface."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from livechords.changes import ChordChange, Segment
    from livechords.errors import AudioWarning, LivechordsError
    from livechords.tracker import Tracker
    from livechords.transcription import transcribe

__version__ = "0.1.0"
__all__ = ["AudioWarning", "ChordChange", "LivechordsError", "Segment", "Tracker", "transcribe"]

# Imported on first use, so that `livechords --help` and the helper processes do not wait for torch.
_MODULES = {
    "AudioWarning": "errors",
    "ChordChange": "changes",
    "LivechordsError": "errors",
    "Segment": "changes",
    "Tracker": "tracker",
    "transcribe": "transcription",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
