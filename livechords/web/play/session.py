"""One recording being corrected. Each correction is on disk before it is shown."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from livechords.annotations.beat_files import format_beats
from livechords.annotations.checks import format_rows
from livechords.annotations.section_files import format_sections
from livechords.errors import LivechordsError
from livechords.harmony.chord import NO_CHORD, Chord
from livechords.song.alignment import Alignment
from livechords.song.analysis import Analysis
from livechords.song.correction_files import CorrectionFiles
from livechords.song.corrections import Draft
from livechords.song.lead_sheet import LeadSheet, Style

TRIADS_OFFERED = 4
SAME_TRIAD = {"maj": ("maj", "7", "maj7"), "min": ("min", "min7"), "dim": ("dim", "dim7", "hdim7")}


class EditSession:
    """A long recording's songs are shown and corrected one at a time, by their numbers. Number 0 is all of it."""

    def __init__(
        self,
        source: Path,
        analysis: Analysis,
        files: CorrectionFiles,
        refusal: str = "",
        alignments: Sequence[Alignment] = (),
    ) -> None:
        """`refusal` says why there can be no corrections in this run, if there cannot.

        The `alignments` are of those songs in it whose chart is known.
        """
        self.alignments = alignments
        self.source = source
        self.files = files
        self.title = analysis.title or source.stem
        self.songs = analysis.songs if analysis.songs[1:] else []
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

    @property
    def corrected(self) -> Analysis:
        """The analysis, with any corrections that have been made since it was opened."""
        if not self._earlier:
            return self._analysis
        draft = self.draft()
        changes = {"segments": draft.segments, "pulse": draft.pulse, "saved_sections": draft.sections}
        return replace(self._analysis, **changes, is_model_labelled=False)  # type: ignore[arg-type]

    def draft(self, song: int = 0) -> Draft:
        if song not in range(len(self.songs) + 1):
            raise ValueError("This recording has no such song. Go back to the list.")
        if song not in self._drafts:
            self._drafts[song] = self._drafts[0].between(*self.songs[song - 1])
        return self._drafts[song]

    def alignment(self, song: int) -> Alignment | None:
        """With its chart, if that is known."""
        if self.songs and not song:
            return None
        draft = self.draft(song)
        inside = (
            each for each in self.alignments if draft.start <= (each.take.start + each.take.end) / 2 < draft.seconds
        )
        return next(inside, None)

    def sheet(self, style: Style, song: int = 0) -> LeadSheet:
        draft = self.draft(song)
        alignment = self.alignment(song)
        style = (
            style.titled(alignment.chart.title, 0) if alignment and not style.title else style.titled(self.title, song)
        )
        return LeadSheet(
            self.source.name, draft.seconds, draft.segments, draft.parts, style, draft.sections, draft.pulse.doubts
        )

    def catch_up(self) -> None:
        """Follows the files, so that a correction never undoes what an editor or another run has saved in them."""
        if changed := self.files.changed_elsewhere(self.draft()):
            self._earlier.append(replace(self.draft()))
            self._show(changed)

    def correct(self, draft: Draft, song: int = 0) -> None:
        whole = self.draft().with_song(draft) if song else draft
        self._write(whole)
        self._earlier.append(replace(self.draft()))  # a copy has none of the bars that were worked out
        self._show(whole)

    def undo(self) -> None:
        if self._earlier:
            self._write(self._earlier[-1])
            self._show(self._earlier.pop())

    def save(self) -> None:
        """For a chart that needed no correction."""
        self._write(self.draft())

    def runners_up(self, seconds: float, song: int = 0) -> list[Chord]:
        """The other triads that the model thinks likeliest here, and then the chord's own triad with other sevenths."""
        span = self.draft(song).span_at(seconds)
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
        self._drafts = {0: draft}
        content = format_rows(draft.segments) + format_beats(draft.pulse) + format_sections(draft.sections)
        self.revision = hashlib.sha256(content.encode()).hexdigest()[:16]
        """The same for the same chart, in this run or another, so a page can tell whether its own is up to date."""
