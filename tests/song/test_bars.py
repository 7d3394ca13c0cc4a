import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from livechords.decoding.beats.pulse import NO_PULSE, Pulse
from livechords.decoding.posteriors import EXTENSION_ROWS, ChordPosteriors
from livechords.harmony.chord import MAJMIN_STATES, state_of
from livechords.harmony.parse import parse_chord
from livechords.song import grid
from livechords.song.agreement import settled
from livechords.song.bars import Bar, in_bars, on_the_beats
from livechords.song.exports.text import text_chart
from tests.song.sheets import segments, sheet_of, steady, written


def body(sheet):
    """The text chart, without its heading or its padding."""
    return [" ".join(line.split()) for line in text_chart(sheet).decode().splitlines()[2:] if line]


def test_a_pushed_chord_belongs_to_the_next_bar_and_a_late_one_to_its_own():
    heard = segments(0, "C", 1.75, "G", 4.12, "Am", 4.76, "F", 6)
    assert body(sheet_of(heard, steady(12))) == ["| C | G | Am F |"]


def test_a_pickup_is_a_pickup():
    heard = segments(0, "N", 0.5, "G", 1, "C", 3, "F", 5)
    assert body(sheet_of(heard, steady(10, first=3))) == ["Pickup", "| G |", "| C | F |"]


def test_free_time_stays_in_seconds():
    heard = segments(0, "Am", 1.3, "Dm", 4.1, "E", 6, "C", 8, "G", 10)
    sheet = sheet_of(heard, steady(8, start=6))
    assert body(sheet) == ["Free time, 0:00.0 to 0:06.0", "0:00.0 Am 0:01.3 Dm 0:04.1 E", "| C | G |"]
    assert sheet_of(heard, NO_PULSE).segments == heard


def test_a_short_break_is_counted_through_and_the_last_chords_ring_is_no_bar():
    pulse = steady(17)
    broken = Pulse(np.delete(pulse.times, range(5, 10)), np.delete(pulse.positions, range(5, 10)))
    assert body(sheet_of(segments(0, "C", 2, "N", 5, "G", 6, "F", 8.6, "N", 11), broken)) == [
        "| C | N.C. | N.C. G | F |"
    ]


def test_an_odd_bar_has_its_time_signature():
    pulse = Pulse(0.5 * np.arange(14), np.array([1, 2, 3, 4, 1, 2, 1, 2, 3, 4, 1, 2, 3, 4]))
    assert body(sheet_of(segments(0, "C", 2, "G", 3, "F", 4.5, "G", 5, "C", 7), pulse)) == [
        "| C | (2/4) G | F . . G | C |"
    ]


times = st.lists(st.floats(0.05, 3), max_size=40).map(lambda gaps: np.round(np.cumsum(gaps), 3))


@given(times, times.filter(len), st.data())
def test_any_beats_and_chords_give_parts_that_cover_the_recording_in_order(beats, ends, data):
    names = [data.draw(st.sampled_from(["C", "G", "N"])) for _ in ends]
    heard = segments(0.0, *(item for pair in zip(names, ends.tolist(), strict=True) for item in pair))
    positions = np.array([data.draw(st.integers(1, 4)) for _ in beats], int)
    sheet = sheet_of(heard, Pulse(beats, positions).before(ends[-1]))
    edges = [edge for each in on_the_beats(sheet.parts, sheet.seconds) for edge in (each.start, each.end)]
    assert edges == sorted(edges)
    assert [0, *edges[1::2]] == pytest.approx([*edges[::2], sheet.seconds], abs=0.002)
    assert text_chart(sheet).startswith(b"song\n")


def test_the_grid_is_halved_doubled_and_shifted():
    pulse = steady(16, first=4)
    assert grid.shifted(pulse, 1).positions[:5].tolist() == [3, 4, 1, 2, 3]
    faster = grid.doubled(pulse)
    assert (faster.times[:3].tolist(), faster.positions[:7].tolist()) == ([0, 0.25, 0.5], [3, 4, 1, 2, 3, 4, 1])
    back = grid.halved(faster, changes=[0.5, 2.5])
    assert (back.times.tolist(), back.positions.tolist()) == (pulse.times.tolist(), pulse.positions.tolist())


@pytest.mark.parametrize(("first_beat", "downbeat"), [(1.52, 1.5), (1.75, 1.75)])
def test_a_given_first_beat_moves_the_bar_lines_or_the_beats_too(first_beat, downbeat):
    pulse = grid.with_downbeat_at(steady(16), first_beat)
    assert pulse.times[pulse.positions == 1][:2].tolist() == pytest.approx([downbeat, downbeat + 2])


@pytest.mark.parametrize(("chance_of_em", "wanted"), [(0.55, "G:maj"), (0.97, "E:min")])
def test_a_repeat_gives_way_to_the_others_only_where_its_evidence_is_weak(chance_of_em, wanted):
    sheet = written("C G Am F C G Am F C Em Am F C G Am F")
    triads = np.zeros((640, 1, MAJMIN_STATES), np.float32)
    for each in sheet.segments:
        triads[round(20 * each.start) : round(20 * each.end), 0, state_of(parse_chord(each.label))] = 1
    triads[360:400, 0, [state_of(parse_chord(name)) for name in ("Em", "G")]] = chance_of_em, 1 - chance_of_em
    odds = ChordPosteriors(triads[:, 0], np.zeros((640, EXTENSION_ROWS, 12), np.float32), 0.05)
    bars = [part for part in settled(in_bars(sheet.segments, steady(64), 32), [], odds) if isinstance(part, Bar)]
    assert bars[9].labels == (wanted,) * 4
