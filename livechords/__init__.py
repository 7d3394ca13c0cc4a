"""Real-time chord tracking. docs/python.md describes these names, which are the whole public interface."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from livechords.changes import Beat, ChordChange, Forecast, Place, Section, Segment
    from livechords.errors import AudioWarning, ChartWarning, LivechordsError
    from livechords.tracker import Tracker
    from livechords.transcription import Song, transcribe, transcribe_song

__version__ = "0.3.0"
__all__ = [
    "AudioWarning",
    "Beat",
    "ChartWarning",
    "ChordChange",
    "Forecast",
    "LivechordsError",
    "Place",
    "Section",
    "Segment",
    "Song",
    "Tracker",
    "transcribe",
    "transcribe_song",
]

# Imported on first use, so that `livechords --help` and the helper processes do not wait for numpy.
_MODULES = {
    "AudioWarning": "errors",
    "Beat": "changes",
    "ChartWarning": "errors",
    "ChordChange": "changes",
    "Forecast": "changes",
    "Song": "transcription",
    "LivechordsError": "errors",
    "Place": "changes",
    "Section": "changes",
    "Segment": "changes",
    "Tracker": "tracker",
    "transcribe": "transcription",
    "transcribe_song": "transcription",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
