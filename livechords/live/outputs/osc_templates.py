"""The OSC messages to send, and the values that fill them."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from livechords.support.tables import suggestion

SINGLE_VALUES = ("name", "root", "quality", "bass", "notes", "key", "confidence")
CHORD_PLACEHOLDERS = (*SINGLE_VALUES, "label", "start", "decided", "number")
BEAT_PLACEHOLDERS = ("bpm", "position", "beats_per_bar", "time")
SONG_PLACEHOLDERS = ("song", "setlist_number")
PLACE_PLACEHOLDERS = (*SONG_PLACEHOLDERS, "section", "section_number")
"""They may go with a chord's values or a beat's too."""
ADDRESS_PLACEHOLDERS = ("root", "bass", "number", "position", "setlist_number", "section_number")
"""A chord's name may hold # or /, which mean something else in an address."""
_PLACEHOLDER = re.compile(r"\{(\w*)\}")
_ADDRESS = re.compile(r"(/[^\x00-\x20#*,/?\[\]{}]+)+")


@dataclass(frozen=True)
class Template:
    """A message such as `/track/1/name {name}`."""

    address: str
    arguments: tuple[str, ...]
    occasion: str = "chord"
    """When it is sent: at each `chord`, `next` chord, `beat`, change of `tempo`, `song` or `section`."""

    @classmethod
    def parse(cls, text: str) -> "Template":
        """Its placeholders tell its occasion."""
        address, *arguments = shlex.split(text) or [""]
        names = set(_PLACEHOLDER.findall(text))
        known = CHORD_PLACEHOLDERS + BEAT_PLACEHOLDERS + PLACE_PLACEHOLDERS
        for name in names.difference(known):
            raise ValueError(f"there is no {{{name}}} to send; {suggestion(name, known)}")
        plain_address = re.sub(rf"\{{({'|'.join(ADDRESS_PLACEHOLDERS)})\}}", "0", address)
        if not text.isascii() or not _ADDRESS.fullmatch(plain_address):
            raise ValueError(f"{text!r:.60} is not an OSC message; write it in ASCII, like '/track/1/name {{name}}'")
        if names and names.issubset(PLACE_PLACEHOLDERS):
            return cls(address, tuple(arguments), "song" if names.issubset(SONG_PLACEHOLDERS) else "section")
        names.difference_update(PLACE_PLACEHOLDERS)
        if names.isdisjoint(BEAT_PLACEHOLDERS):
            return cls(address, tuple(arguments))
        if not names.issubset(BEAT_PLACEHOLDERS):
            raise ValueError(f"{text!r:.60} mixes a chord's values with a beat's; send two messages")
        return cls(address, tuple(arguments), "tempo" if names == {"bpm"} else "beat")

    @property
    def addresses_a_chord(self) -> bool:
        """It names one chord's own place, such as its marker. A rest has that chord's number, but is not it."""
        return "{number}" in self.address

    def filled(self, fields: Mapping[str, Any]) -> tuple[str, list[Any]]:
        """The address and the arguments. A placeholder that stands alone keeps its value's type."""
        values: list[Any] = []
        for argument in self.arguments:
            if whole := _PLACEHOLDER.fullmatch(argument):
                value = fields[whole[1]]
            elif re.fullmatch(r"-?\d{1,9}(\.\d*)?", argument):
                value = float(argument) if "." in argument else int(argument)
            else:
                value = _substituted(argument, fields)
            values += value if isinstance(value, list) else [value]
        return _substituted(self.address, fields), values


def checked_prefix(prefix: str) -> str:
    base = f"/{prefix.strip('/')}".rstrip("/")
    if not re.fullmatch(r"(/[\w.-]+)*", base, re.ASCII):
        raise ValueError(
            f"{prefix!r:.60} cannot begin an OSC address; use letters, digits and slashes, like /stage/keys"
        )
    return base


def standard_templates(base: str) -> list[Template]:
    return [
        Template(f"{base}/chord", ("{name}", "{label}", "{root}", "{confidence}", "{start}")),
        *(Template(f"{base}/{name}", (f"{{{name}}}",)) for name in SINGLE_VALUES),
        Template(f"{base}/next", ("{name}", "{label}", "{due}", "{confidence}"), "next"),
        Template(f"{base}/beat", ("{position}", "{beats_per_bar}", "{bpm}"), "beat"),
        Template(f"{base}/song", ("{song}", "{setlist_number}"), "song"),
        Template(f"{base}/section", ("{section}", "{section_number}"), "section"),
    ]


def _substituted(text: str, fields: Mapping[str, Any]) -> str:
    return _PLACEHOLDER.sub(lambda match: str(fields[match[1]]), text)
