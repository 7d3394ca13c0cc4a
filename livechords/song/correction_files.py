"""The files that hold a recording's corrections: finding them again, and keeping them up to date."""

import os
import uuid
from dataclasses import replace
from pathlib import Path

from livechords.annotations.beat_files import BEATS_SUFFIX, format_beats, read_beats
from livechords.annotations.checks import CHECKS_SUFFIX, Checks, checks_beside, checksum, format_checks
from livechords.annotations.labels import format_labels, read_labels, within
from livechords.annotations.pairing import labels_beside
from livechords.annotations.section_files import SECTIONS_SUFFIX, format_sections, read_sections
from livechords.changes import Span
from livechords.errors import LivechordsError, SettingError
from livechords.harmony.chord import NO_CHORD
from livechords.migrations.corrections import newer_unsaved_labels, stem_to_save_under, unsaved_labels
from livechords.song import grid
from livechords.song.analysis import Say
from livechords.song.corrections import Draft
from livechords.song.keys import with_keys
from livechords.song.transcription import change_times
from livechords.support.files import Stamp, kind_by_name, stamp
from livechords.support.safe_write import SafeWriter, file_ids, is_locked


def corrections_beside(recording: Path, say: Say) -> Path | None:
    """The label file beside a recording, if its record shows that a person has worked on it.

    Without a record it may as well be a reference, or another program's output.
    """
    checks = checks_beside(recording)
    labels = labels_to_open(recording, None, place_to_save(recording, None, None), say) if checks else None
    return labels if checks and labels and not checks.is_untouched_take(read_labels(labels)) else None


def holds_corrections(path: Path) -> bool:
    """Whether this is the .lab, the .beats or the .sections of a chart that was corrected in `play`."""
    may_hold_them = path.suffix.lower() in (".lab", BEATS_SUFFIX, SECTIONS_SUFFIX) and path.is_file()
    checks = checks_beside(path) if may_hold_them else None
    return checks is not None and not checks.is_live


def unused_labels(recording: Path, heard: list[Span]) -> list[Path]:
    """The .lab files beside a recording that may hold corrections, though no record says so."""
    if checks_beside(recording):
        return []
    labels = place_to_save(recording, None, None)
    own = format_labels(heard).encode()
    return [path for path in (labels, unsaved_labels(labels)) if path.is_file() and path.read_bytes() != own]


def place_to_save(recording: Path, labels: Path | None, output: Path | None) -> Path:
    """The .lab for corrections, given the values of --labels and --output."""
    if output and output.suffix.lower() == ".lab":
        return output
    if output and kind_by_name(output) and not output.is_dir():
        raise SettingError(f"{output} is not a place for labels; give a .lab file or a folder")
    if output:
        return output / f"{recording.stem}.lab"
    if not labels:
        return recording.with_name(f"{recording.stem}.lab")
    stem = labels.stem[: -len(".lab")] if labels.stem.lower().endswith(".lab") else labels.stem
    return labels.with_name(f"{stem_to_save_under(stem, recording)}.lab")


def labels_to_open(recording: Path, named: Path | None, saved: Path, say: Say) -> Path | None:
    """The saved corrections, unless they would hide a label file that has changed since they began from it."""
    checks = checks_beside(saved) if saved.is_file() else None
    source = named or _newest_labels(recording, saved, say, has_record=checks is not None)
    if source and checks and checksum(source) in (checks.source, checksum(saved)):
        return saved
    if source and checks and not checks.is_live:
        say(f"{saved} holds corrections that did not begin from this {source.name}; to use them, add: --labels {saved}")
    return source


def _newest_labels(recording: Path, saved: Path, say: Say, has_record: bool) -> Path | None:
    if not has_record and (unsaved := newer_unsaved_labels(saved, say)):
        return unsaved
    if saved.is_file() and saved != place_to_save(recording, None, None):
        return saved
    return labels_beside(recording, (lambda _: None) if has_record else say) if recording.is_file() else None


class CorrectionFiles:
    """A .lab and the files beside it. Make it before the recording is read, so that it sees any change to that."""

    def __init__(self, recording: Path, labels: Path, opened: Path | None, overwrite: bool, say: Say) -> None:
        """`opened` is the label file that the chords come from, if there is one."""
        self.labels = labels
        self._beats = labels.with_suffix(BEATS_SUFFIX)
        self._sections = labels.with_suffix(SECTIONS_SUFFIX)
        self._checks = labels.with_suffix(CHECKS_SUFFIX)
        self._recording = recording
        self._recording_stamp = stamp(recording)
        self._writer = SafeWriter(say, overwrite, file_ids([recording]))
        self._stamps = self._current_stamps()
        self._written: set[Path] = set()
        """What these files hold is this run's own, and so need not be kept when it is replaced."""
        earlier = checks_beside(labels) if opened == labels else None
        self._source = earlier.source if earlier else checksum(opened) if opened and opened != labels else 0

    @property
    def obstacle(self) -> str:
        """Why no correction can be made just now, and what to do about it; empty if one can."""
        name = self._recording.name
        if is_locked(self._recording):
            return f"{name} is still being recorded; to correct it, open it again when the take is over"
        if stamp(self._recording) not in (self._recording_stamp, None):
            return f"{name} has changed since it was opened; to correct it, open it again"
        return ""

    def check_place(self) -> None:
        """Raises now, rather than at the first correction, if the files cannot be written."""
        folder = next(each for each in self.labels.absolute().parents if os.path.lexists(each))
        probe = folder / f".{uuid.uuid4().hex}.partial"
        try:
            probe.touch()
            probe.unlink()
        except OSError as error:
            raise LivechordsError(
                f"cannot write in {folder}: {error.strerror}; to make corrections, give --output another folder"
            ) from error

    def write(self, draft: Draft, obeyed: dict[str, float]) -> None:
        """The record goes last: if it is cut off, the chord that it lacks still reads as a person's."""
        if self.obstacle:
            raise LivechordsError(self.obstacle)
        checks = Checks(draft.segments, draft.original, seconds=draft.seconds, source=self._source, grid=obeyed)
        contents = {
            self._beats: format_beats(draft.pulse),
            self._sections: format_sections(draft.sections),
            self.labels: format_labels(draft.labelled()),
            self._checks: format_checks(checks),
        }
        for path in contents:
            self._writer.check(path, "text")
        try:
            for path, content in contents.items():
                self._writer.write(path, content, named=path in self._written or path == self._checks)
                self._written.add(path)
        finally:
            self._stamps = self._current_stamps()

    def changed_elsewhere(self, draft: Draft) -> Draft | None:
        """What the files say, if an editor or another run has written to them since this one last looked."""
        stamps = self._current_stamps()
        if stamps == self._stamps or self.obstacle:
            return None
        self._written.clear()
        changed = {path for path, now in stamps.items() if now and now != self._stamps[path]}
        if stamps[self.labels] and changed & {self.labels, self._checks}:
            draft = self._with_saved_chords(draft)
        if self._beats in changed:
            pulse = read_beats(self._beats).before(draft.seconds)
            draft = replace(draft, pulse=grid.with_all_places(pulse, change_times(draft.segments)))
        if self._sections in changed:
            draft = replace(draft, saved_sections=read_sections(self._sections))
        self._stamps = stamps
        return draft

    def _with_saved_chords(self, draft: Draft) -> Draft:
        checks = checks_beside(self.labels) or Checks(draft.segments)
        segments = checks.marked(within(read_labels(self.labels), 0, draft.seconds))
        return replace(draft, segments=with_keys(segments or [Span(0.0, draft.seconds, NO_CHORD)], draft.sound))

    def _current_stamps(self) -> dict[Path, Stamp]:
        return {path: stamp(path) for path in (self.labels, self._beats, self._sections, self._checks)}
