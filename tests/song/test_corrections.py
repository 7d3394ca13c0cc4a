"""Correcting a chart, with no page and no model."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from livechords.changes import CHECKED
from livechords.harmony.parse import parse_chord
from livechords.song.correction_files import CorrectionFiles
from livechords.song.corrections import Draft
from livechords.song.lead_sheet import LeadSheet
from tests.song.sheets import in_sections, segments, steady

VERSE = "C Am F G C Am F G"
CHORUS = "F G C Am F G Em C"
BRIDGE = "C:Dm Bb Dm Bb E E"


def draft_of(*passages):
    """One with no letter before it is the section A."""
    sheet = in_sections(*(each if ":" in each else f"A:{each}" for each in passages))
    return Draft(0.0, sheet.seconds, sheet.heard, sheet.pulse, saved_sections=sheet.form, original=sheet.heard)


def bars(draft):
    """As `written` takes them."""
    sheet = LeadSheet("", draft.seconds, draft.segments, draft.parts)
    names = [[sheet.name(slot) for slot in bar.slots] for bar in sheet.bars]
    return [each[0] if len(set(each)) == 1 else ",".join(each) for each in names]


def song(*choruses):
    first, second, third, fourth = (f"B:{each}" for each in choruses)
    return draft_of(VERSE, first, VERSE, second, BRIDGE, third, fourth)


def with_bar(passage, number, name):
    names = passage.split()
    names[number] = name
    return " ".join(names)


@given(st.integers(0, 7), st.integers(0, 3), st.integers(0, 7), st.integers(0, 3), st.sampled_from([1, 2, 4]))
def test_every_chorus_changes_and_no_verse_whatever_was_misheard_elsewhere(bar, chosen, slip_bar, slipped, beats):
    choruses = [CHORUS] * 4
    if slip_bar != bar:
        slip = [*[CHORUS.split()[slip_bar]] * (4 - beats), *["B"] * beats]
        choruses[slipped] = with_bar(CHORUS, slip_bar, ",".join(slip))
    seconds = 2 * ((8, 24, 38, 46)[chosen] + bar)
    corrected, places = song(*choruses).renamed(seconds, parse_chord("D:7"), everywhere=True, one_bar=True)
    assert bars(corrected) == bars(song(*(with_bar(each, bar, "D7") for each in choruses)))
    assert len(places) == 4


def test_a_repeat_in_which_that_very_bar_was_misheard_changes_too():
    corrected, _ = song(CHORUS, with_bar(CHORUS, 3, "B"), CHORUS, CHORUS).renamed(
        22, parse_chord("D:7"), everywhere=True
    )
    assert bars(corrected) == bars(song(*[with_bar(CHORUS, 3, "D7")] * 4))


def test_another_ending_is_left_alone():
    first, second = "C Am F G C Am Dm G", "C Am F G C Am Dm E"
    corrected, _ = draft_of(first, BRIDGE, second, f"B:{CHORUS}", first).renamed(
        14, parse_chord("G:7"), everywhere=True
    )
    assert [bars(corrected)[number] for number in (7, 21, 37)] == ["G7", "E", "G7"]


def test_every_repeat_keeps_to_the_sections_that_the_player_has_marked_as_the_same():
    draft = draft_of(f"A:{CHORUS}", f"B:{CHORUS}", f"A:{CHORUS}")
    assert draft.renamed(2, parse_chord("D:7"), everywhere=True)[1] == [2, 34]
    marked = replace(draft, saved_sections=draft.section_editor(20).same_as("A"))
    assert marked.renamed(2, parse_chord("D:7"), everywhere=True)[1] == [2, 18, 34]


@pytest.mark.parametrize(
    ("correct", "wanted"),
    [
        (lambda editor: editor.renamed(" Last\tverse "), "0 [A] Last verse, 16 [B] Chorus, 32 [A] Last verse"),
        (lambda editor: editor.same_as("B"), "0 [A], 16 [B] Chorus, 32 [B] Chorus"),
        (lambda editor: editor.same_as(""), "0 [A], 16 [B] Chorus, 32 [C]"),
        (lambda editor: editor.moved(-1), "0 [A], 16 [B] Chorus, 30 [A]"),
        (lambda editor: editor.split(), "0 [A], 16 [B] Chorus, 32 [A], 40 [C]"),
        (lambda editor: editor.joined(), "0 [A], 16 [B] Chorus"),
    ],
)
def test_a_section_is_corrected(correct, wanted):
    sections = correct(draft_of(VERSE, f"B Chorus:{CHORUS}", VERSE).section_editor(41))
    assert ", ".join(f"{each.start:.0f} {each.heading}" for each in sections) == wanted
    assert [each.end for each in sections] == [*(each.start for each in sections[1:]), 48]


@pytest.mark.parametrize(
    ("seconds", "way", "arguments"),
    [(0, "joined", []), (0, "moved", [1]), (16, "split", []), (16, "moved", [-8]), (16, "same_as", ["Z"])],
)
def test_a_correction_that_no_section_can_take_is_refused(seconds, way, arguments):
    editor = draft_of(VERSE, f"B:{CHORUS}").section_editor(seconds)
    with pytest.raises(ValueError, match="section"):
        getattr(editor, way)(*arguments)


def test_earlier_corrections_hide_no_repeat():
    draft = song(*[CHORUS] * 4)
    for seconds in (16, 18, 20, 22):
        draft, _ = draft.renamed(seconds, parse_chord(f"D:{'7' if seconds % 4 else 'min'}"), everywhere=False)
    corrected, places = draft.renamed(18, parse_chord("D:7"), everywhere=True)
    assert (len(places), [bars(corrected)[number] for number in (9, 25, 39, 47)]) == (4, ["D7"] * 4)


@pytest.mark.parametrize(
    ("seconds", "one_bar", "wanted"),
    [(2, False, "C E E G"), (2, True, "C E Am G"), (3, False, "C Am,Am,E,E E G"), (4, False, "C Am E G")],
)
def test_a_held_chord_is_corrected_as_one_from_the_chosen_beat(seconds, one_bar, wanted):
    assert bars(draft_of("C Am Am G").renamed(seconds, parse_chord("E:maj"), False, one_bar)[0]) == wanted.split()


def test_a_held_chord_stops_in_each_repeat_where_the_music_goes_elsewhere():
    corrected, _ = draft_of(f"B:{CHORUS}", VERSE, f"B:{CHORUS}", BRIDGE).renamed(
        14, parse_chord("C:7"), everywhere=True
    )
    assert [bars(corrected)[number] for number in (7, 8, 23, 24)] == ["C7", "C7", "C7", "Dm"]


@given(st.integers(0, 2**16), st.lists(st.tuples(st.integers(0, 5), st.floats(0, 19.9)), max_size=6))
def test_after_any_corrections_the_files_give_back_the_very_chart_and_its_marks(tmp_path, seed, actions):
    rng = np.random.default_rng(seed)
    starts = [0, *(0.05 * np.sort(rng.choice(np.arange(1, 400), 12, replace=False))).tolist()]
    heard = segments(*(item for start in starts for item in (start, str(rng.choice(["C", "G", "Am", "N"])))), 20.0)
    heard = [replace(each, confidence=rng.uniform(0.3, 0.9)) for each in heard]
    pulse = steady(30, start=rng.uniform(0, 2), period=rng.uniform(0.4, 0.6))
    draft = blank = Draft(0.0, 20.0, heard, pulse, original=heard)
    corrections = (
        lambda time: draft.renamed(time, parse_chord("F#:7"), everywhere=True)[0],
        lambda time: draft.renamed(time, draft.span_at(time).chord, everywhere=False)[0],
        lambda time: draft.with_change_moved(draft.span_at(time).end, is_later=True, everywhere=True)[0],
        lambda _: draft.with_bar_lines_moved(1),
        lambda _: draft.at_double_tempo(),
        lambda _: draft.at_half_tempo(),
    )
    for action, time in actions:
        with suppress(ValueError):
            draft = corrections[action](time)
    writer, reader = (CorrectionFiles(tmp_path / "song.wav", tmp_path / "song.lab", None, True, print) for _ in "wr")
    writer.write(draft, {})
    shown, reopened = (
        [[(slot.start, slot.label, slot.confidence < 0.6) for slot in part.slots] for part in each.parts]
        for each in (draft, reader.changed_elsewhere(blank))
    )
    assert reopened == shown


def test_a_change_moves_in_every_repeat_of_a_long_loop():
    corrected, places = draft_of("C G Am F " * 300).with_change_moved(2, is_later=True, everywhere=True)
    assert (len(places), bars(corrected)) == (300, "C C,G,G,G Am F".split() * 300)
    assert {each.confidence for each in corrected.segments} == {CHECKED}
