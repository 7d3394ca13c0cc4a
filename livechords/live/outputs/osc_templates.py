"""The OSC messages to send at each change of chord."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from livechords.support.tables import suggestion

SINGLE_VALUES = ("name", "root", "quality", "bass", "notes", "key", "confidence")
PLACEHOLDERS = (*SINGLE_VALUES, "label", "start", "decided", "number")
ADDRESS_PLACEHOLDERS = ("root", "bass", "number")
"""A chord's name may hold # or /, which mean something else in an address."""
_PLACEHOLDER = re.compile(r"\{(\w*)\}")


@dataclass(frozen=True)
class Template:
    """A message to send at each change, such as `/track/1/name {name}`."""

    address: str
    arguments: tuple[str, ...]

    @classmethod
    def parse(cls, text: str) -> "Template":
        address, *arguments = shlex.split(text) or [""]
        for name in _PLACEHOLDER.findall(text):
            if name not in PLACEHOLDERS:
                raise ValueError(f"there is no {{{name}}} to send; {suggestion(name, PLACEHOLDERS)}")
        plain = re.sub(rf"\{{({'|'.join(ADDRESS_PLACEHOLDERS)})\}}", "0", address)
        if not text.isascii() or not re.fullmatch(r"(/[^\x00-\x20#*,/?\[\]{}]+)+", plain):
            raise ValueError(f"{text!r:.60} is not an OSC message; write it in ASCII, like '/track/1/name {{name}}'")
        return cls(address, tuple(arguments))

    def filled(self, fields: Mapping[str, Any]) -> tuple[str, list[Any]]:
        """The address and the arguments. A placeholder that stands alone keeps its value's type."""

        def substituted(text: str) -> str:
            return _PLACEHOLDER.sub(lambda match: str(fields[match[1]]), text)

        values: list[Any] = []
        for argument in self.arguments:
            if whole := _PLACEHOLDER.fullmatch(argument):
                value = fields[whole[1]]
            elif re.fullmatch(r"-?\d{1,9}(\.\d*)?", argument):
                value = float(argument) if "." in argument else int(argument)
            else:
                value = substituted(argument)
            values += value if isinstance(value, list) else [value]
        return substituted(self.address), values


def checked_prefix(prefix: str) -> str:
    base = f"/{prefix.strip('/')}".rstrip("/")
    if not re.fullmatch(r"(/[\w.-]+)*", base, re.ASCII):
        raise ValueError(
            f"{prefix!r:.60} cannot begin an OSC address; use letters, digits and slashes, like /stage/keys"
        )
    return base


def standard_templates(base: str) -> list[Template]:
    chord = Template.parse(f"{base}/chord {{name}} {{label}} {{root}} {{confidence}} {{start}}")
    return [chord, *(Template.parse(f"{base}/{name} {{{name}}}") for name in SINGLE_VALUES)]
