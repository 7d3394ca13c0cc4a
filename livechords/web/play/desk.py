"""One recording being corrected: its drafts, and the files that they are saved in."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from livechords.changes import chord_of
from livechords.harmony.chord import NO_CHORD, Chord
from livechords.song.beat_files import BEATS_SUFFIX, format_beats
from livechords.song.corrections import Draft
from livechords.song.exports.tables import lab
from livechords.song.reading import Reading
from livechords.song.sheet import Sheet, Style
from livechords.support.keeping import Keeper, file_ids

TRIADS_OFFERED = 4
SAME_TRIAD = {"maj": ("maj", "7", "maj7"), "min": ("min", "min7")}


class Desk:
    def __init__(
        self, source: Path, reading: Reading, labels: Path, overwrite: bool, say: Callable[[str], None]
    ) -> None:
        self.labels = labels
        self._source = source
        self._reading = reading
        self._overwrite = overwrite
        self._say = say
        self._drafts = [Draft.of(reading)]
        self._saved = self._drafts[0]
        self._written: dict[Path, bytes] = {}

    @property
    def draft(self) -> Draft:
        return self._drafts[-1]

    @property
    def can_undo(self) -> bool:
        return len(self._drafts) > 1

    @property
    def has_unsaved_work(self) -> bool:
        return self.draft is not self._saved

    def sheet(self, style: Style) -> Sheet:
        draft = self.draft
        return Sheet(
            self._source.name, draft.seconds, draft.segments, draft.parts, style, self._reading.is_model_labelled
        )

    def correct(self, draft: Draft) -> None:
        self._drafts.append(draft)

    def undo(self) -> None:
        if self.can_undo:
            self._drafts.pop()

    def runners_up(self, seconds: float) -> list[Chord]:
        """The other triads that the model thinks likeliest here, and then the chord's own triad with other sevenths."""
        span = self.draft.span_at(seconds)
        chord = chord_of(span)
        triads = self._reading.odds.likeliest_triads(span.start, span.end, TRIADS_OFFERED)
        others = [each for each in triads if not each.shares_triad(chord)]
        variants = [Chord.of(chord.root, quality) for quality in SAME_TRIAD.get(chord.triad or "", ())]
        return [each for each in dict.fromkeys([*others, *variants, NO_CHORD]) if each != chord]

    def save(self, labels: Path | None = None) -> str:
        """Returns what to tell the player. What the files held is kept, unless it is only this run's last save."""
        labels = labels or self.labels
        draft = self.draft
        news: list[str] = []
        keeper = Keeper(news.append, self._overwrite, file_ids([self._source]))
        contents = {
            labels: lab(replace(self.sheet(Style()), heard=draft.labelled(), parts=None)),
            labels.with_suffix(BEATS_SUFFIX): format_beats(draft.pulse).encode(),
        }
        for path in contents:
            keeper.check(path, "text")
        for path, content in contents.items():
            is_ours = path.is_file() and path.read_bytes() == self._written.get(path)
            keeper.write(path, content, named=is_ours)
            self._written[path] = content
        self._saved = draft
        for line in [*news, f"Saved {' and '.join(map(str, contents))}"]:
            self._say(line)
        return f"Saved {' and '.join(path.name for path in contents)}." + (
            " The old ones are kept as .bak." if news else ""
        )
