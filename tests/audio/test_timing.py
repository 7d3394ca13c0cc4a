import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from livechords import LivechordsError
from livechords.audio.devices import Identity, InputDevice, find_input, physical_inputs
from livechords.audio.ring import RingBuffer
from livechords.live.clock import Timekeeper, Verdict


@given(st.lists(st.lists(st.integers(0, 25), max_size=4)))
def test_the_ring_gives_back_the_newest_samples_and_counts_the_rest(rounds):
    ring, written = RingBuffer(10, 1), 0
    for sizes in rounds:
        for size in sizes:
            ring.write(np.arange(written, written := written + size)[:, None])
        lost, block = ring.read(0)
        assert lost == max(0, sum(sizes) - 10)
        assert block[:, 0].tolist() == list(range(written - sum(sizes) + lost, written))


def judged(arrivals):
    """Of blocks of 20 ms."""
    timekeeper = Timekeeper(1000)
    return [timekeeper.judge(20, now) for now in arrivals]


def test_jitter_and_a_slow_clock_drop_nothing():
    arrivals = 0.02 * 1.0005 * np.arange(100_000) + np.random.default_rng(0).uniform(0, 0.2, 100_000)
    assert set(judged(np.maximum.accumulate(arrivals))) == {Verdict()}


def test_old_audio_that_comes_in_a_rush_is_skipped():
    on_time = 0.02 * np.arange(400)
    verdicts = judged(np.where((on_time > 1) & (on_time < 4), 4, on_time))
    assert sum(verdict.stale for verdict in verdicts) * 0.02 == pytest.approx(3, abs=0.2)
    assert not any(verdict.missing for verdict in verdicts)
    assert verdicts[-1] == Verdict()


def test_audio_that_was_lost_is_counted():
    verdicts = judged([0.02 * block + 3 * (block > 50) for block in range(200)])
    assert sum(verdict.missing for verdict in verdicts) == pytest.approx(3000, abs=30)
    assert verdicts[-1] == Verdict()


WINDOWS = [
    InputDevice(index, name, host, 2, 48000, index == 1)
    for index, (name, host) in enumerate(
        [
            ("Analogue 1 + 2 (Focusrite USB A", "MME"),
            ("Microphone (Realtek Audio)", "MME"),
            ("Analogue 1 + 2 (Focusrite USB Audio)", "Windows DirectSound"),
            ("Analogue 1 + 2 (Focusrite USB Audio)", "Windows WASAPI"),
        ]
    )
]


@pytest.mark.parametrize(
    ("wanted", "index"), [(None, 1), ("focusrite", 3), ("focusrite mme", 0), ("2", 2), ("REALTEK", 1)]
)
def test_an_input_is_found_by_part_of_its_name(wanted, index):
    assert find_input(WINDOWS, wanted)[0].index == index


def test_one_microphone_under_three_host_apis_is_one_input_with_fallbacks():
    assert [[each.index for each in listings] for listings in physical_inputs(WINDOWS)] == [[1], [3, 2, 0]]


def test_an_ambiguous_name_lists_the_matches():
    with pytest.raises(LivechordsError, match=r"several.*Realtek.*Focusrite"):
        find_input(WINDOWS, "audio")


def test_an_input_is_found_again_when_the_numbers_change_and_another_holds_its_words():
    def listed(*names):
        return [InputDevice(index, name, "ALSA", 2, 48000, False) for index, name in enumerate(names)]

    before = listed("USB Audio Pro (hw:1,0)", "USB Audio (hw:2,0)")
    identity = Identity.of(find_input(before, "1")[0], before)
    with pytest.raises(LivechordsError, match="plug it in again"):
        identity.find(listed("USB Audio Pro (hw:1,0)"))
    assert identity.find(listed("USB Audio (hw:3,0)", "USB Audio Pro (hw:1,0)")).index == 0
