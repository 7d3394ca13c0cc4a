"""Finding files, and telling what kind of thing one is by its name or by its first bytes."""

import codecs
import os
import re
from collections.abc import Iterable
from pathlib import Path

AUDIO_SUFFIXES = (
    *(".wav", ".wave", ".rf64", ".w64", ".aif", ".aiff", ".aifc", ".caf", ".au", ".flac"),
    *(".ogg", ".oga", ".opus", ".mp3", ".m4a", ".aac", ".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".wma"),
    *(".3gp", ".amr", ".m4b", ".mka", ".wv", ".ape", ".wmv", ".mpg", ".mpeg", ".mts"),
)
PICTURE_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_SUFFIXES = {
    "audio": AUDIO_SUFFIXES,
    "a model": (".safetensors", ".pt", ".pth", ".onnx"),
    "a checkpoint": (".checkpoint",),
    "a picture": (".png", ".svg", ".jpg", ".jpeg", ".gif", ".webp", ".tif", ".tiff", ".bmp"),
    "a PDF": (".pdf",),
    "a document": (".doc", ".docx", ".odt", ".rtf", ".xls", ".xlsx", ".ods", ".pages", ".numbers"),
    "another program's score": (".mscz", ".mscx", ".mxl", ".sib", ".gp", ".gp5", ".gpx", ".ly", ".abc"),
    "another program's project": (".als", ".rpp", ".cpr", ".aup3", ".logicx", ".flp"),
    "an archive": (".zip", ".gz", ".tar", ".npz"),
    "a config": (".toml",),
    "a program": (".py", ".sh", ".bat", ".exe"),
    "MIDI": (".mid", ".midi"),
    "chord labels": (".lab",),
    "beats": (".beats",),
    "sections": (".sections",),
    "a record of checked chords": (".checked",),
    "a list of songs": (".songs",),
    "a learned timing": (".timing",),
    "JAMS": (".jams",),
    "JSON": (".json",),
    "a table": (".csv", ".tsv"),
    "a web page": (".html", ".htm"),
    "ChordPro": (".cho", ".chordpro", ".chopro", ".crd"),
    "MusicXML": (".musicxml", ".xml"),
    "text": (".txt",),
}
_SIGNATURES = {
    "audio": rb"RIFF....(WAVE|AVI )|RF64|riff|FORM|caff|\.snd|fLaC|OggS|ID3|....ftyp|\x1aE\xdf\xa3|\xff[\xe0-\xfd]",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8|%PDF|(<\?xml[^>]*>\s*)?(<!DOCTYPE svg|<svg)",
    "MIDI": rb"MThd",
    "a model": rb'....\0\0\0\0\{"',
}
HEAD_BYTES = 1024

Stamp = tuple[int, int, int] | None
Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_PACKAGE = Path(__file__).parents[1]


def kind_by_name(path: Path) -> str | None:
    return next((kind for kind, suffixes in _SUFFIXES.items() if path.suffix.lower() in suffixes), None)


def kind_by_content(head: bytes) -> str:
    """From a file's first HEAD_BYTES. All kinds of text are one kind."""
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return kind
    is_utf16 = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return "text" if is_utf16 or b"\0" not in head else "other data"


def shipped(folder: str) -> Path:
    """`models` or `configs`: inside the package in a wheel, and beside it in a checkout."""
    return _PACKAGE / folder if (_PACKAGE / folder).is_dir() else _PACKAGE.parent / folder


def find_files(folder: Path, suffixes: tuple[str, ...]) -> list[Path]:
    """The files at any depth with one of the suffixes in any case, hidden ones aside, in a fixed order."""
    found = []
    for parent, folders, names in os.walk(folder, followlinks=True):
        here = Path(parent).resolve()
        leads_back = [name for name in folders if here.is_relative_to((here / name).resolve())]
        folders[:] = [name for name in folders if not name.startswith(".") and name not in leads_back]
        found += [Path(parent, name) for name in names if not name.startswith(".") and name.lower().endswith(suffixes)]
    return sorted(found)


def stamp(path: Path) -> Stamp:
    """It changes whenever the file does."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns
