"""Reading the chord symbols, the words and the repeats of a MusicXML score."""

import re
from collections import defaultdict
from dataclasses import replace
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from livechords.chart.chart import Problem, TimeSignature, Written, check_length, checked_repeats, time_signature
from livechords.chart.draft import Draft
from livechords.chart.headings import read_facts, read_tempo
from livechords.chart.repeats import Measure
from livechords.harmony.chord import NO_CHORD, Chord
from livechords.harmony.key import LETTERS_BY_FIFTHS, Key
from livechords.harmony.musicxml_kinds import ADDED_DEGREES, KINDS
from livechords.harmony.qualities import everyday_intervals, semitones

LINE = "{livechords}line"
"""An attribute that we give each element."""


def parse_xml(content: bytes) -> Element:
    """Entities are refused, since no score needs them and they can be made to fill any memory."""
    builder = TreeBuilder()
    parser = expat.ParserCreate()

    def refuse(*_: object) -> None:
        raise ValueError("it declares XML entities; export it again from your notation program")

    parser.StartElementHandler = lambda tag, given: builder.start(tag, given | {LINE: str(parser.CurrentLineNumber)})
    parser.EndElementHandler = builder.end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse
    try:
        parser.Parse(content, True)
    except (expat.ExpatError, LookupError) as error:
        raise ValueError(f"it is not whole XML ({error}); export it again from your notation program") from error
    return builder.close()


def read_musicxml(score: Element) -> Draft:
    """Of the part that has the most chord symbols. The words are those of the part that has the most words."""
    title = score.findtext("work/work-title") or score.findtext("movement-title") or ""
    draft = Draft("MusicXML", title, score.findtext("identification/creator[@type='composer']") or "")
    if score.tag != "score-partwise":
        raise ValueError("it is not a partwise MusicXML score; export it as MusicXML from your notation program")
    parts = score.findall("part")
    if not parts:
        return draft
    played, sung = (max(parts, key=lambda part: sum(1 for _ in part.iter(tag))) for tag in ("harmony", "lyric"))
    check_length(len(played))
    staff = _Staff(draft)
    rows = zip(*(part.findall("measure") for part in (played, sung, parts[0])), strict=False)
    for measure, sung_measure, top_measure in rows:
        try:
            staff.add(measure, sung_measure, top_measure)
        except (ValueError, IndexError, ZeroDivisionError, OverflowError):
            draft.problems.append(Problem(int(measure.attrib[LINE]), "this bar cannot be read"))
    return draft


def _timed(measure: Element) -> tuple[list[tuple[float, Element]], float]:
    """Its notes and chord symbols, each with its place in divisions, and its length."""
    found = []
    now = start = end = 0.0
    for element in measure:
        duration = float(element.findtext("duration") or 0)
        if element.tag == "harmony":
            found.append((now + float(element.findtext("offset") or 0), element))
        elif element.tag == "note" and element.find("chord") is not None:
            found.append((start, element))
        elif element.tag in ("note", "forward"):
            found.append((start := now, element))
            now += duration
        elif element.tag == "backup":
            now -= duration
        end = max(end, now)
    return found, end


class _Staff:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._divisions = 1.0
        self._time = TimeSignature(4, 4)
        self._held = NO_CHORD

    def add(self, measure: Element, sung: Element, top: Element) -> None:
        bar = Measure(timing="beats", number=int(measure.attrib[LINE]))
        self._read_attributes(measure, bar)
        for each in dict.fromkeys((top, measure)):
            self._read_signs(each, bar)
        elements, length = _timed(measure)
        beat = self._divisions * self._time.quarters_per_beat
        length = length or beat * self._time.beats
        is_silent = measure.find("attributes/measure-style/multiple-rest") is not None
        symbols = {0.0: (NO_CHORD if is_silent else self._held, bar.number)}
        for place, element in elements:
            if element.tag == "harmony" and place < length and (chord := self._chord(element)) is not None:
                symbols[max(0.0, place)] = (chord, int(element.attrib[LINE]))
        places = sorted(symbols)
        if not 0 < length / beat <= 64:
            raise ValueError
        (bar.words, letters), *bar.later_verses = _verses(sung, [place / length for place in places])
        rows = zip(places, [*places[1:], length], letters, strict=True)
        bar.chords = tuple(Written(*symbols[start], at, (end - start) / beat, not start) for start, end, at in rows)
        self._held = bar.chords[-1].chord
        if measure.find("note/rest[@measure='yes']/../notations/fermata") is not None:
            bar.timing, bar.chords = "free", tuple(each._replace(beats=0.0, starts_bar=False) for each in bar.chords)
        self._draft.measures.append(bar)

    def _read_attributes(self, measure: Element, bar: Measure) -> None:
        self._divisions = float(measure.findtext("attributes/divisions") or self._divisions)
        if (time := measure.find("attributes/time[beats]")) is not None:
            top = sum(map(int, time.findtext("beats", "").split("+")))
            self._time = bar.changes["time"] = time_signature(top, int(time.findtext("beat-type", "4"))) or self._time
        if fifths := measure.findtext("attributes/key/fifths"):
            is_minor = measure.findtext("attributes/key/mode") == "minor"
            bar.changes["key"] = Key(max(-7, min(7, int(fifths))) + 3 * is_minor, is_minor)
        self._draft.semitones = int(measure.findtext("attributes/transpose/chromatic") or self._draft.semitones)

    def _read_signs(self, measure: Element, bar: Measure) -> None:
        for repeat in measure.findall("barline/repeat"):
            if repeat.get("direction") == "forward":
                bar.opens = True
            else:
                bar.times = checked_repeats(repeat.get("times", "2"), bar.number)
        if (ending := measure.find("barline/ending[@type='start']")) is not None:
            bar.endings = frozenset(map(int, re.findall(r"\d+", ending.get("number", ""))))
        words = [each.text or "" for each in measure.iter("words")]
        if letter := measure.findtext("direction/direction-type/rehearsal"):
            # Our own scores have the section's name and its time under the letter.
            named = (re.fullmatch(r"(.+) \d+:\d\d", each) for each in words)
            bar.heading = next((match[1] for match in named if match), letter)
        self._draft.capo = self._draft.capo or read_facts(" ".join(words)[:200], "letters").get("capo") or 0
        for sound in (each.attrib for each in measure.iter("sound")):
            if bpm := read_tempo(sound.get("tempo", "")):
                bar.changes["bpm"] = bpm / self._time.quarters_per_beat
            bar.is_segno |= "segno" in sound
            bar.is_coda |= "coda" in sound
            bar.goes_to_coda |= "tocoda" in sound
            bar.is_fine |= "fine" in sound
            if "dalsegno" in sound or sound.get("dacapo") == "yes":
                bar.goes_back = "segno" if "dalsegno" in sound else "capo"

    def _chord(self, harmony: Element) -> Chord | None:
        kind = harmony.find("kind")
        name = (kind.text or "").strip() if kind is not None else ""
        if name == "none":
            return NO_CHORD
        intervals = KINDS.get(name) or everyday_intervals(kind.get("text", "?") if kind is not None else "?")
        fifths = _fifths(harmony, "root")
        if fifths is None or not intervals:
            self._draft.problems.append(Problem(int(harmony.attrib[LINE]), "this chord symbol cannot be read"))
            return None
        intervals = set(intervals)
        for degree in harmony.findall("degree"):
            _apply(intervals, degree)
        chord = Chord(fifths * 7 % 12, frozenset(intervals), fifths=fifths)
        bass = _fifths(harmony, "bass")
        return chord if bass is None else replace(chord, bass=(bass - fifths) * 7 % 12)


def _fifths(harmony: Element, note: str) -> int | None:
    step = (harmony.findtext(f"{note}/{note}-step") or "").strip()
    alter = round(float(harmony.findtext(f"{note}/{note}-alter") or 0))
    return LETTERS_BY_FIFTHS.index(step) - 1 + 7 * alter if len(step) == 1 and step in LETTERS_BY_FIFTHS else None


def _apply(intervals: set[int], degree: Element) -> None:
    number, alter = int(degree.findtext("degree-value", "")), round(float(degree.findtext("degree-alter") or 0))
    plain = semitones(str(number))
    own = next((each for each in (plain, plain - 1, plain + 1) if each in intervals), plain)
    added = next((interval for interval, written in ADDED_DEGREES.items() if written == (number, alter)), plain + alter)
    action = degree.findtext("degree-type")
    if action != "add":
        intervals.discard(own)
    if action != "subtract":
        intervals.add((added if action == "add" else own + alter) % 24)


def _verses(measure: Element, shares: list[float]) -> list[tuple[str, list[int]]]:
    """For each verse: its words in this bar, and the letter that is sung at each of these shares of the bar."""
    elements, length = _timed(measure)
    syllables: dict[str, list[tuple[float, str]]] = defaultdict(list)
    for place, element in elements:
        for lyric in element.findall("lyric"):
            text = " ".join("".join(each.text or "" for each in lyric.findall("text")).split())
            ends_word = lyric.findtext("syllabic", "single") in ("single", "end")
            syllables[lyric.get("number", "1")].append((place / (length or 1), text + " " * ends_word))
    return [
        ("".join(text for _, text in verse), [sum(len(text) for at, text in verse if at < share) for share in shares])
        for _, verse in sorted(syllables.items()) or [("", [])]
    ]
