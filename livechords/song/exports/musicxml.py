"""A chart as MusicXML: one staff of slashes under chord symbols.

A passage that is played several times running stands between repeat signs. One that comes back later is written out
again under its letter, since a score that only pointed back to it would not play or count its bars rightly.
"""

from dataclasses import replace
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import livechords
from livechords.changes import COMPOUND_METRE, Span
from livechords.song.bars import Bar, FreeTime
from livechords.song.chart import Passage
from livechords.song.exports import wording
from livechords.song.exports.musicxml_harmony import add, harmony
from livechords.song.form import BARS_PER_LINE
from livechords.song.lead_sheet import LeadSheet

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
    for item in sheet.items:
        if isinstance(item, Passage):
            staff.add_passage(item)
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
        self._is_compound = sheet.metre == COMPOUND_METRE
        self._beats = 0
        self._number = 0
        self._line_is_open = False
        """After a pickup, which shares the line of the bars that it leads to."""

    def add_passage(self, passage: Passage) -> None:
        times = len(passage.playings)
        bars = passage.playings[0]
        for index, bar in enumerate(bars):
            measure = self._measure(len(bar.slots), starts_line=index % BARS_PER_LINE == 0)
            if index == 0 and times > 1:
                _barline(measure, "left", "heavy-light", direction="forward")
            if index == 0 and passage.letter:
                _direction(measure, "rehearsal", passage.letter)
            if index == len(bars) - 1 and times > 2:
                _direction(measure, "words", f"play {times} times", placement="below")
            self._add_beats(measure, bar)
        if times > 1:
            _barline(measure, "right", "light-heavy", direction="backward", times=str(times))
        else:
            _barline(measure, "right", "light-light")

    def add_pickup(self, bar: Bar) -> None:
        self._add_beats(self._measure(self._sheet.metre, starts_line=True, is_pickup=True), bar)
        self._line_is_open = True

    def add_free_time(self, free: FreeTime) -> None:
        """A held bar for each chord, with its time."""
        for index, slot in enumerate(free.slots):
            measure = self._measure(self._sheet.metre, starts_line=index % wording.FREE_CHORDS_PER_LINE == 0)
            words = wording.clock(slot.start) if index else f"Free time, {wording.clock(slot.start)}"
            _direction(measure, "words", words, placement="below")
            self._add_chord(measure, slot)
            SubElement(SubElement(self._add_rest(measure), "notations"), "fermata")

    def finish(self) -> None:
        if not len(self._part):
            self._add_rest(self._measure(self._sheet.metre, starts_line=False))
        for style in self._part[-1].findall("barline[@location='right']/bar-style"):
            style.text = "light-heavy"

    def _measure(self, beats: int, starts_line: bool, is_pickup: bool = False) -> Element:
        is_first = not len(self._part)
        self._number += not is_pickup
        measure = SubElement(self._part, "measure", number=str(self._number))
        if is_pickup:
            measure.set("implicit", "yes")
        if starts_line and not is_first and not self._line_is_open:
            SubElement(measure, "print", {"new-system": "yes"})
        self._line_is_open = False
        if beats != self._beats:
            self._beats = beats
            self._add_attributes(measure, is_first)
        if is_first:
            self._add_heading(measure)
        return measure

    def _add_attributes(self, measure: Element, is_first: bool) -> None:
        sheet = self._sheet
        attributes = SubElement(measure, "attributes")
        if is_first:
            add(attributes, "divisions", DIVISIONS)
        if is_first and sheet.key:
            written = sheet.key.transposed(sheet.spelling.shift)
            key = SubElement(attributes, "key")
            add(key, "fifths", written.signature)
            add(key, "mode", "minor" if written.minor else "major")
        time = SubElement(attributes, "time")
        for tag, value in zip(("beats", "beat-type"), sheet.signature(self._beats), strict=True):
            add(time, tag, value)
        if is_first:
            clef = SubElement(attributes, "clef")
            add(clef, "sign", "G")
            add(clef, "line", 2)

    def _add_heading(self, measure: Element) -> None:
        sheet = self._sheet
        if sheet.bpm:
            direction = SubElement(measure, "direction", placement="above")
            metronome = SubElement(SubElement(direction, "direction-type"), "metronome")
            add(metronome, "beat-unit", "quarter")
            if self._is_compound:
                SubElement(metronome, "beat-unit-dot")
            add(metronome, "per-minute", round(sheet.bpm))
            SubElement(direction, "sound", tempo=f"{sheet.bpm * self._beat_divisions() / DIVISIONS:.1f}")
        if sheet.key and sheet.spelling.capo:
            _direction(measure, "words", f"Capo {sheet.spelling.capo}, sounds in {sheet.facts()['Key']}")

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
        key = self._sheet.key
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
        add(note, "duration", self._beats * self._beat_divisions())
        return note

    def _beat_divisions(self) -> int:
        return DIVISIONS * 3 // 2 if self._is_compound else DIVISIONS


def _direction(measure: Element, kind: str, text: str, placement: str = "above") -> None:
    add(SubElement(SubElement(measure, "direction", placement=placement), "direction-type"), kind, text)


def _barline(measure: Element, location: str, style: str, **repeat: str) -> None:
    barline = SubElement(measure, "barline", location=location)
    add(barline, "bar-style", style)
    if repeat:
        SubElement(barline, "repeat", repeat)
