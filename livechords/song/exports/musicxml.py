"""A chart as MusicXML: one staff of slashes under chord symbols.

A section that is played several times running stands between repeat signs, with its endings. One that comes back later
is written out again under its letter, since a score that only pointed back to it would not play.
"""

from collections import Counter
from dataclasses import replace
from itertools import groupby
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import livechords
from livechords.changes import COMPOUND_METRE, Span
from livechords.song.bars import Bar, FreeTime
from livechords.song.chart import BARS_PER_LINE, CountIn, Passage, Playing, Run
from livechords.song.exports import wording
from livechords.song.exports.musicxml_harmony import add, harmony
from livechords.song.lead_sheet import LeadSheet, Setting

OPENING = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE score-partwise PUBLIC '
    '"-//Recordare//DTD MusicXML 3.1 Partwise//EN" "http://www.musicxml.org/dtds/partwise.dtd">\n'
)
DIVISIONS = 2
"""Of a quarter note."""


def musicxml_chart(sheet: LeadSheet) -> bytes:
    score = Element("score-partwise", version="3.1")
    add(SubElement(score, "work"), "work-title", sheet.title)
    add(SubElement(SubElement(score, "identification"), "encoding"), "software", f"livechords {livechords.__version__}")
    listed = SubElement(SubElement(score, "part-list"), "score-part", id="P1")
    add(listed, "part-name", "Chords", **{"print-object": "no"})
    add(SubElement(listed, "score-instrument", id="P1-I1"), "instrument-name", "Piano")
    staff = _Staff(sheet, SubElement(score, "part", id="P1"))
    passes: Counter[int] = Counter()
    for identity, run in groupby(sheet.chart.played, id):
        item, *again = run
        if isinstance(item, Passage):
            staff.add_passage(item, item.playings[passes[identity] :][: 1 + len(again)])
            passes[identity] += 1 + len(again)
        elif isinstance(item, CountIn):
            staff.add_count_in(item)
        elif isinstance(item, FreeTime):
            staff.add_free_time(item)
        else:
            staff.add_pickup(item)
    staff.finish()
    indent(score)
    return f"{OPENING}{tostring(score, 'unicode')}\n".encode()


class _Staff:
    def __init__(self, sheet: LeadSheet, part: Element) -> None:
        self._sheet = sheet
        self._part = part
        self._setting = sheet.opening
        self._signature = (0, 0)
        self._number = 0
        self._line_is_open = False
        """After a pickup, which shares the line of the bars that it leads to."""

    def add_passage(self, passage: Passage, playings: list[Playing]) -> None:
        """These playings follow each other. Those that differ only in their endings share their bars."""
        shared = passage.shared_bars
        for _, alike in groupby(playings, lambda playing: (playing.spelled[:shared], len(playing.bars) > shared)):
            first, *others = group = list(alike)
            heading = (passage.letter, f"{passage.name} {wording.rough_clock(first.bars[0].start)}".strip())
            if not others and not passage.exceptions:
                endings = [Run(first.bars[shared:])] if first.bars[shared:] else []
                self._add_runs(_as_played(passage.body, first) + endings, heading)
            elif all(each.spelled == first.spelled for each in others):
                self._add_runs([Run(first.bars, len(group))], heading)
            else:
                opening, *_ = self._add_runs([Run(first.bars[:shared])], heading, closes=False)
                _barline(opening, "left", "heavy-light", direction="forward")
                for number, playing in enumerate(group, 1):
                    self._add_ending(playing.bars[shared:], number, is_last=number == len(group))

    def add_pickup(self, bar: Bar) -> None:
        self._add_beats(self._measure(bar, starts_line=True), bar)
        self._line_is_open = True

    def add_count_in(self, count_in: CountIn) -> None:
        for bar in count_in.bars:
            measure = self._measure(bar, starts_line=False)
            if bar is count_in.bars[0]:
                style = SubElement(SubElement(measure, "attributes"), "measure-style")
                add(style, "multiple-rest", len(count_in.bars))
            self._add_rest(measure)

    def add_free_time(self, free: FreeTime) -> None:
        """A held bar for each chord, with its time."""
        for index, slot in enumerate(free.slots):
            measure = self._measure(None, starts_line=index % wording.FREE_CHORDS_PER_LINE == 0)
            words = wording.clock(slot.start) if index else f"Free time, {wording.clock(slot.start)}"
            _direction(measure, "words", words, placement="below")
            self._add_chord(measure, slot)
            SubElement(SubElement(self._add_rest(measure), "notations"), "fermata")

    def finish(self) -> None:
        if not len(self._part):
            self._add_rest(self._measure(None, starts_line=False))
        for style in self._part[-1].findall("barline[@location='right']/bar-style"):
            style.text = "light-heavy"

    def _add_runs(self, runs: list[Run], heading: tuple[str, str], closes: bool = True) -> list[Element]:
        measures: list[Element] = []
        for run in runs:
            for index, bar in enumerate(run.bars):
                measure = self._measure(bar, starts_line=index % BARS_PER_LINE == 0)
                if index == 0 and run.times > 1:
                    _barline(measure, "left", "heavy-light", direction="forward")
                if not measures and heading[0]:
                    _direction(measure, "rehearsal", heading[0])
                    _direction(measure, "words", heading[1], placement="below")
                if bar is run.bars[-1] and run.times > 2:
                    _direction(measure, "words", f"play {run.times} times", placement="below")
                self._add_beats(measure, bar)
                measures.append(measure)
            if run.times > 1:
                _barline(measure, "right", "light-heavy", direction="backward", times=str(run.times))
        if closes and runs[-1].times == 1:
            _barline(measure, "right", "light-light")
        return measures

    def _add_ending(self, bars: list[Bar], number: int, is_last: bool) -> None:
        for bar in bars:
            measure = self._measure(bar, starts_line=False)
            if bar is bars[0]:
                SubElement(_barline(measure, "left", "regular"), "ending", number=str(number), type="start")
            self._add_beats(measure, bar)
        closing = _barline(measure, "right", "light-light" if is_last else "light-heavy")
        SubElement(closing, "ending", number=str(number), type="discontinue" if is_last else "stop")
        if not is_last:
            SubElement(closing, "repeat", direction="backward")

    def _measure(self, bar: Bar | None, starts_line: bool) -> Element:
        """With no bar, it is one of free time."""
        is_first = not len(self._part)
        is_pickup = bool(bar and bar.is_pickup)
        self._number += not is_pickup
        measure = SubElement(self._part, "measure", number=str(self._number))
        if is_pickup:
            measure.set("implicit", "yes")
        if starts_line and not is_first and not self._line_is_open:
            SubElement(measure, "print", {"new-system": "yes"})
        self._line_is_open = False
        before = None if is_first else self._setting
        self._setting = self._sheet.setting(bar) if bar else self._setting
        self._add_attributes(measure, before, self._setting.signature(len(bar.slots) if bar and not is_pickup else 0))
        if self._setting.bpm and (not before or before.bpm != self._setting.bpm):
            self._add_tempo(measure)
        if is_first and self._setting.key and self._sheet.spelling.capo:
            _direction(measure, "words", f"Capo {self._sheet.spelling.capo}, sounds in {self._sheet.facts()['Key']}")
        if is_first and self._sheet.doubts:
            _direction(measure, "words", wording.doubt(self._sheet))
        return measure

    def _add_attributes(self, measure: Element, before: Setting | None, signature: tuple[int, int]) -> None:
        attributes = SubElement(measure, "attributes")
        if not before:
            add(attributes, "divisions", DIVISIONS)
        if (key := self._setting.key) and (not before or before.key != key):
            written = key.transposed(self._sheet.spelling.shift)
            element = SubElement(attributes, "key")
            add(element, "fifths", written.signature)
            add(element, "mode", "minor" if written.minor else "major")
        if signature != self._signature:
            self._signature = signature
            time = SubElement(attributes, "time")
            for tag, value in zip(("beats", "beat-type"), signature, strict=True):
                add(time, tag, value)
        if not before:
            clef = SubElement(attributes, "clef")
            add(clef, "sign", "G")
            add(clef, "line", 2)
        if not len(attributes):
            measure.remove(attributes)

    def _add_tempo(self, measure: Element) -> None:
        direction = SubElement(measure, "direction", placement="above")
        metronome = SubElement(SubElement(direction, "direction-type"), "metronome")
        add(metronome, "beat-unit", "quarter")
        if self._is_compound:
            SubElement(metronome, "beat-unit-dot")
        add(metronome, "per-minute", round(self._setting.bpm))
        SubElement(direction, "sound", tempo=f"{self._setting.bpm * self._beat_divisions() / DIVISIONS:.1f}")

    @property
    def _is_compound(self) -> bool:
        return self._setting.metre == COMPOUND_METRE

    def _add_beats(self, measure: Element, bar: Bar) -> None:
        for slot, name in zip(bar.slots, wording.beat_names(self._sheet, bar), strict=True):
            if name != ".":
                self._add_chord(measure, slot)
            # A cue note is silent. MuseScore 3 plays it all the same, and takes a velocity of 0 for the usual one.
            note = SubElement(measure, "note", dynamics="1")
            SubElement(note, "cue")
            self._add_middle_line(note)
            add(note, "duration", self._beat_divisions())
            add(note, "type", "quarter", size="full")
            if self._is_compound:
                SubElement(note, "dot")
            add(note, "stem", "none")
            add(note, "notehead", "slash")

    def _add_middle_line(self, note: Element) -> None:
        """B, as the key signature has it, so that no slash gets an accidental."""
        key = self._setting.key
        signature = key.transposed(self._sheet.spelling.shift).signature if key else 0
        pitch = SubElement(note, "pitch")
        add(pitch, "step", "B")
        if signature < 0 or signature == 7:
            add(pitch, "alter", -1 if signature < 0 else 1)
        add(pitch, "octave", 4)

    def _add_chord(self, measure: Element, slot: Span) -> None:
        """The symbol is in letters, which are all that notation programs read. Another notation goes below it."""
        sheet = self._sheet
        if sheet.spelling.notation != "letters" and slot.chord:
            _direction(measure, "words", sheet.name(slot), placement="below")
        measure.append(harmony(slot.chord, sheet.key_for(slot), replace(sheet.spelling, notation="letters")))

    def _add_rest(self, measure: Element) -> Element:
        note = SubElement(measure, "note")
        SubElement(note, "rest", measure="yes")
        count, unit = self._signature
        add(note, "duration", count * 4 * DIVISIONS // unit)
        return note

    def _beat_divisions(self) -> int:
        return DIVISIONS * 3 // 2 if self._is_compound else DIVISIONS


def _direction(measure: Element, kind: str, text: str, placement: str = "above") -> None:
    add(SubElement(SubElement(measure, "direction", placement=placement), "direction-type"), kind, text)


def _barline(measure: Element, location: str, style: str, **repeat: str) -> Element:
    barline = Element("barline", location=location)
    measure.insert(0 if location == "left" else len(measure), barline)
    add(barline, "bar-style", style)
    if repeat:
        SubElement(barline, "repeat", repeat)
    return barline


def _as_played(body: list[Run], playing: Playing) -> list[Run]:
    """The same runs, with the bars of this playing, whose tempo or key may be another."""
    runs = []
    first = 0
    for run in body:
        runs.append(replace(run, bars=playing.bars[first : first + len(run.bars)]))
        first += len(run.bars) * run.times
    return runs
