from livechords import Beat
from livechords.changes import ChordExpected, ChordHeard
from livechords.harmony.key import Key
from livechords.harmony.parse import parse_chord
from livechords.live.announcer import Announcer
from livechords.live.clock import AudioClock
from livechords.live.events import BeatDue, PulseEnded, fields


def change(label, start):
    return ChordHeard(parse_chord(label), start, start + 0.1, 0.9)


def told(announcer, *changes):
    return [delivery.announcement for each in changes for delivery in announcer.chord(each)]


def labels(deliveries, where):
    return [fields(each.announcement)["label"] for each in deliveries if getattr(each, where)]


def test_a_rest_and_a_completed_chord_keep_the_number_and_a_repeat_is_no_news():
    played = [("N", 0), ("C:maj", 1), ("C:maj7", 1), ("C:maj7", 2), ("N", 3), ("C:maj7", 4), ("G:maj", 5)]
    assert [each.number for each in told(Announcer(), *(change(*each) for each in played))] == [0, 1, 1, 1, 2, 3]


def test_a_given_key_spells_the_names():
    assert fields(told(Announcer(Key.parse("E")), change("Ab:min", 0))[0])["name"] == "G#m"
    assert fields(told(Announcer(Key.parse("Gb")), change("Ab:min", 0))[0])["name"] == "Abm"


def test_a_hold_keeps_the_stage_still_and_the_record_whole():
    announcer = Announcer()
    announcer.chord(change("C:maj", 0))
    announcer.forecast(ChordExpected(parse_chord("G:maj"), 2, 0.5, 0.8))
    assert labels(announcer.hold(True, 1), "to_stage") == [""]
    during = announcer.chord(change("G:maj", 2)) + announcer.chord(change("A:min", 4))
    assert (labels(during, "to_stage"), labels(during, "to_record")) == ([], ["G:maj", "A:min"])
    announcer.forecast(ChordExpected(parse_chord("F:maj"), 6, 4.5, 0.8))
    after = announcer.hold(False, 5)
    assert (labels(after, "to_stage"), labels(after, "to_record")) == (["A:min", "F:maj"], [])


def test_losing_the_input_ends_the_chord_the_forecast_the_hold_and_the_pulse():
    announcer = Announcer()
    announcer.chord(change("C:maj", 0))
    announcer.forecast(ChordExpected(parse_chord("G:maj"), 2, 0.5, 0.8))
    announcer.beat(BeatDue(Beat(1, 0.9, 1, 4, 120), 0))
    announcer.hold(True, 1)
    *chords, pulse = announcer.silence(1.1)
    assert (labels(chords, "to_stage"), pulse.announcement, announcer.held) == (["", "N"], PulseEnded(), False)


def test_the_pulse_ends_once_when_a_beat_is_missed():
    announcer = Announcer()
    announcer.beat(BeatDue(Beat(1, 0.9, 1, 4, 120), 0))
    assert [len(announcer.reach(seconds)) for seconds in (1.5, 1.7, 1.8)] == [0, 1, 0]


def test_the_clock_trusts_the_earliest_arrival_and_follows_a_jump():
    clock = AudioClock()
    for seconds, late in ((1, 0.03), (2, 0.001), (3, 0.08)):
        clock.arrived(seconds, 100 + seconds + late)
    assert 104 < clock.moment_of(4) < 104.003
    clock.arrived(4, 109)
    assert clock.moment_of(5) == 110
