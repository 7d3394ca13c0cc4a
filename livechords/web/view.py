"""What one viewer of the stage page is sent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from livechords.harmony.chord import Chord
from livechords.harmony.fingering import GUITAR, UKULELE, shapes
from livechords.harmony.spelling import NOTATIONS, Spelling
from livechords.harmony.voicing import root_position
from livechords.live.outputs.output import Announcement, Status

TUNINGS = {"guitar": GUITAR, "ukulele": UKULELE}
DIAGRAMS = ("piano", *TUNINGS, "none")


@dataclass(frozen=True)
class Viewer:
    spelling: Spelling
    diagram: str

    @classmethod
    def from_query(cls, query: Mapping[str, str], default: Spelling) -> "Viewer":
        notation, diagram = query.get("notation", default.notation), query.get("diagram", DIAGRAMS[0])
        semitones = query.get("transpose", str(default.semitones)).strip().lstrip("+")
        if notation not in NOTATIONS or diagram not in DIAGRAMS or semitones not in map(str, range(-24, 25)):
            raise ValueError(
                f"use transpose=-24 to 24, notation={'|'.join(NOTATIONS)} and diagram={'|'.join(DIAGRAMS)}"
            )
        return cls(Spelling(notation, int(semitones)), diagram)

    def state(self, now: Announcement | None, earlier: Sequence[Announcement], status: Status) -> dict[str, Any]:
        spelling = self.spelling
        sounding = now if now and now.chord else None
        return {
            "name": spelling.name(sounding.chord, sounding.key) if sounding else "",
            "label": now.change.label if now else "N",
            "notes": spelling.notes(sounding.chord, sounding.key) if sounding else [],
            "confidence": round(now.change.confidence, 3) if now else 0.0,
            "key": spelling.key_name(now.key if now else None),
            "history": [{"number": each.number, "name": spelling.name(each.chord, each.key)} for each in earlier],
            "diagram": self._diagram(sounding.chord.transposed(spelling.semitones)) if sounding else None,
            "source": status.source,
            "warning": status.warning,
            "held": status.held,
            "transpose": spelling.semitones,
            "notation": spelling.notation,
        }

    def _diagram(self, chord: Chord) -> dict[str, Any] | None:
        if self.diagram == "piano":
            return {"keys": root_position(chord, -1)}
        found = shapes(chord, TUNINGS[self.diagram]) if self.diagram in TUNINGS else []
        return {"frets": found[0]} if found else None
