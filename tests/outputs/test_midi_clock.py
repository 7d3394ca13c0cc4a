import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from livechords import Beat
from livechords.harmony.midi_notes import CONTINUE, START, STOP
from livechords.live.events import BeatDue
from livechords.live.outputs.midi_clock import SONG_POSITION, TICK, MidiClock


def planned(clock, moments, first_position=3, bpm=120, metre=4, marked=False):
    messages = []
    for count, moment in enumerate(moments):
        beat = Beat(moment, moment - 0.08, (first_position - 1 + count) % metre + 1, metre, bpm)
        messages += clock.beat(BeatDue(beat, moment, marked and not count), moment - 0.08)
    return messages


def beats(first, count):
    return first + 0.5 * np.arange(count)


def transport(messages):
    return [message for _, message in messages if message != (TICK,)]


def received(messages):
    """A receiver's place in ticks, at the moment of each tick that moves it."""
    places, place, is_running = {}, 0, False
    for moment, (status, *data) in messages:
        if status == TICK and is_running:
            places[round(moment, 3)] = place
            place += 1
        elif status == SONG_POSITION:
            assert not is_running
            place = 6 * (data[0] + 128 * data[1])
        elif status != TICK:
            place = 0 if status == START else place
            is_running = status != STOP
    return places


@given(st.lists(st.floats(-0.02, 0.02), min_size=4, max_size=40), st.sampled_from([(4, 24), (3, 24), (2, 36)]))
def test_a_quarter_note_has_24_even_ticks_however_the_beat_wobbles(errors, case):
    metre, ticks_per_beat = case
    moments = beats(10, len(errors)) + errors
    ticks = np.array([moment for moment, message in planned(MidiClock(), moments, metre=metre) if message == (TICK,)])
    assert len(ticks) == ticks_per_beat * len(errors)
    assert np.ptp(np.diff(ticks)) < 0.002
    assert np.abs(ticks[::ticks_per_beat] - moments).max() <= 0.04


def test_it_starts_just_before_a_first_beat_and_stops_after_its_last_tick():
    clock = MidiClock()
    messages = planned(clock, beats(10, 8)) + clock.stop()
    (started, start), (stopped, stop) = [each for each in messages if each[1] != (TICK,)]
    assert (start, stop, stopped) == ((START,), (STOP,), 14)
    assert 0.001 <= 11 - started < 0.005
    assert clock.stop() == []


@given(st.lists(st.tuples(st.integers(4, 30), st.integers(1, 4)), min_size=2, max_size=6), st.sampled_from([2, 3, 4]))
def test_after_any_pause_the_receiver_goes_on_from_a_bar_line_and_never_back(stretches, metre):
    clock, messages, downbeats = MidiClock(), [], []
    for number, (count, first) in enumerate(stretches):
        moments = beats(100 * (number + 1), count)
        messages += planned(clock, moments, first, metre=metre) + clock.stop()
        downbeats += moments[(1 - first) % metre :: metre].tolist()
    places = received(messages)
    bar_ticks = {2: 72, 3: 72, 4: 96}[metre]
    assert [places[moment] for moment in downbeats] == [bar_ticks * bar for bar in range(len(downbeats))]
    assert transport(messages).count((START,)) == 1


@pytest.mark.parametrize(("marked", "moved_at"), [(True, 14.5), (False, 16.5)])
def test_a_bar_line_that_moves_takes_the_receivers_with_it(marked, moved_at):
    clock = MidiClock()
    messages = planned(clock, beats(10, 9), 1) + planned(clock, beats(14.5, 12), 1, marked=marked)
    assert [status for status, *_ in transport(messages)] == [START, STOP, SONG_POSITION, CONTINUE]
    assert [moment for moment, place in received(messages).items() if moment > 14 and not place % 96][-2:] == [
        16.5,
        18.5,
    ]
    assert received(messages)[moved_at] % 96 == 0


def test_one_miscounted_bar_does_not_move_the_receiver():
    clock = MidiClock()
    messages = planned(clock, beats(10, 9), 1) + planned(clock, [14.5], 1) + planned(clock, beats(15, 12), 3)
    assert transport(messages) == [(START,)]


def test_past_the_last_song_position_it_waits_for_its_own_beat():
    clock = MidiClock()
    messages = planned(clock, beats(10, 4 * 1100 + 2), 1) + clock.stop() + planned(clock, beats(9000, 8), 1)
    assert transport(messages) == [(START,), (STOP,), (CONTINUE,)]
    assert received(messages)[9002] == 96 * 1101
