"""One recording being corrected. Each correction is on disk before it is shown."""

import hashlib
from pathlib import Path

from livechords.annotations.beat_files import format_beats
from livechords.annotations.checks import format_rows
from livechords.errors import LivechordsError
from livechords.harmony.chord import NO_CHORD, Chord
from livechords.song.analysis import Analysis
from livechords.song.correction_files import CorrectionFiles
from livechords.song.corrections import Draft
from livechords.song.lead_sheet import LeadSheet, Style

TRIADS_OFFERED = 4
SAME_TRIAD = {"maj": ("maj", "7", "maj7"), "min": ("min", "min7"), "dim": ("dim", "dim7", "hdim7")}


class EditSession:
    def __init__(self, source: Path, analysis: Analysis, files: CorrectionFiles, refusal: str = "") -> None:
        """`refusal` says why there can be no corrections in this run, if there cannot."""
        self.source = source
        self.files = files
        self._analysis = analysis
        self._refusal = refusal
        self._earlier: list[Draft] = []
        self._show(Draft.of(analysis))

    @property
    def can_undo(self) -> bool:
        return bool(self._earlier)

    @property
    def refusal(self) -> str:
        return self._refusal or self.files.obstacle

    def sheet(self, style: Style) -> LeadSheet:
        draft = self.draft
        return LeadSheet(self.source.name, draft.seconds, draft.segments, draft.parts, style)

    def catch_up(self) -> None:
        """Follows the files, so that a correction never undoes what an editor or another run has saved in them."""
        if changed := self.files.changed_elsewhere(self.draft):
            self._earlier.append(self.draft)
            self._show(changed)

    def correct(self, draft: Draft) -> None:
        self._write(draft)
        self._earlier.append(self.draft)
        self._show(draft)

    def undo(self) -> None:
        if self._earlier:
            self._write(self._earlier[-1])
            self._show(self._earlier.pop())

    def save(self) -> None:
        """For a chart that needed no correction."""
        self._write(self.draft)

    def runners_up(self, seconds: float) -> list[Chord]:
        """The other triads that the model thinks likeliest here, and then the chord's own triad with other sevenths."""
        span = self.draft.span_at(seconds)
        chord = span.chord
        triads = self._analysis.posteriors.likeliest_triads(span.start, span.end, TRIADS_OFFERED)
        others = [each for each in triads if not each.shares_triad(chord)]
        variants = [Chord.of(chord.root, quality) for quality in SAME_TRIAD.get(chord.triad or "", ())]
        return [each for each in dict.fromkeys([*others, *variants, NO_CHORD]) if each != chord]

    def _write(self, draft: Draft) -> None:
        if self._refusal:
            raise LivechordsError(self._refusal)
        self.files.write(draft, self._analysis.grid)

    def _show(self, draft: Draft) -> None:
        self.draft = draft
        content = format_rows(draft.segments) + format_beats(draft.pulse)
        self.revision = hashlib.sha256(content.encode()).hexdigest()[:16]
        """The same for the same chart, in this run or another, so a page can tell whether its own is up to date."""
