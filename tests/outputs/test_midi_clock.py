import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from livechords import Beat
from livechords.live.events import BeatDue
from livechords.live.outputs.midi_clock import START, STOP, TICK, MidiClock


def planned(clock, moments, first_position=3, bpm=120):
    messages = []
    for count, moment in enumerate(moments):
        position = (first_position - 1 + count) % 4 + 1
        messages += clock.beat(BeatDue(Beat(moment, moment - 0.08, position, 4, bpm), moment), moment - 0.08)
    return messages


@given(st.lists(st.floats(-0.02, 0.02), min_size=4, max_size=40))
def test_a_beat_has_24_even_ticks_however_it_wobbles(errors):
    moments = 10 + 0.5 * np.arange(len(errors)) + errors
    ticks = np.array([moment for moment, status in planned(MidiClock(), moments) if status == TICK])
    assert len(ticks) == 24 * len(errors)
    assert np.ptp(np.diff(ticks)) < 0.002
    assert np.abs(ticks[::24] - moments).max() <= 0.04


def test_it_starts_on_a_first_beat_and_stops_after_its_last_tick():
    clock = MidiClock()
    messages = planned(clock, 10 + 0.5 * np.arange(8)) + clock.stop()
    assert [(moment, status) for moment, status in messages if status != TICK] == [(11, START), (14, STOP)]
    assert clock.stop() == []
