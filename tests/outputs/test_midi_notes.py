import pytest
from hypothesis import given
from hypothesis import strategies as st

from livechords.harmony.chord import NO_CHORD
from livechords.harmony.midi_notes import VOICINGS, Keyboard, MidiStyle, yamaha_sysex
from livechords.harmony.parse import parse_chord
from tests.rig import held_notes
from tests.strategies import chords

channels = st.integers(1, 16)
styles = st.builds(
    MidiStyle, channels, st.integers(0, 7), st.integers(1, 127), st.sampled_from(VOICINGS), st.none() | channels,
    st.booleans(), st.booleans(),
)  # fmt: skip


@given(styles, st.lists(chords, max_size=20))
def test_no_sequence_of_changes_leaves_a_note_on(style, progression):
    keyboard, messages = Keyboard(style), []
    for chord in [*progression, NO_CHORD]:
        messages += keyboard.play(chord)
        wanted = {chord.bass_pitch_class, *(chord.pitch_classes if style.voicing != "bass" else ())} if chord else set()
        assert {note % 12 for _, note in held_notes(messages)[-1]} == wanted
    notes = [message for message in messages if message[0] < 0xA0]
    assert 2 * sum(status >= 0x90 for status, *_ in notes) == len(notes)
    assert all(0 <= note <= 127 for _, note, _ in notes)


@given(
    styles.filter(lambda style: not (style.restrike and style.voicing == "bass")),
    st.lists(chords.filter(bool), min_size=1),
)
def test_there_is_no_gap_between_chords(style, progression):
    keyboard = Keyboard(style)
    assert all(held_notes([message for chord in progression for message in keyboard.play(chord)])[1:])


@pytest.mark.parametrize(("restrike", "struck"), [(False, [69]), (True, [69, 60, 64])])
def test_common_notes_are_held_or_struck_again(restrike, struck):
    keyboard = Keyboard(MidiStyle(voicing="smooth", restrike=restrike))
    keyboard.play(parse_chord("C"))
    assert [note for status, note, _ in keyboard.play(parse_chord("Am")) if status == 0x90] == struck


@pytest.mark.parametrize(("name", "body"), [("Am7", "36 0a 7f 7f"), ("Bb/D", "27 00 32 7f"), ("N", "31 22 7f 7f")])
def test_yamaha_sysex(name, body):
    assert bytes(yamaha_sysex(parse_chord(name))).hex(" ") == f"f0 43 7e 02 {body} f7"
