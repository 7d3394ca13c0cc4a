"""A standard MIDI file: the chords as notes and as markers. With bars, it has a tempo map and the sections too."""

import io
from typing import Any

from livechords.harmony.chord import NO_CHORD
from livechords.harmony.midi_notes import NOTE_OFF, NOTE_ON, Keyboard, Message
from livechords.harmony.spelling import Spelling
from livechords.song.exports.tempo_map import TICKS_PER_QUARTER, TempoMap
from livechords.song.lead_sheet import LeadSheet

CLOCKS_PER_QUARTER = 24


def midi_file(sheet: LeadSheet) -> bytes:
    import mido  # only here, since it takes a while to load

    tempo_map = TempoMap(sheet)
    timed: list[tuple[int, Any]] = [(0, mido.MetaMessage("track_name", name="Chords"))]
    for ticks, (count, unit) in tempo_map.signatures:
        click = CLOCKS_PER_QUARTER * 3 // 2 if unit == 8 else CLOCKS_PER_QUARTER
        signature = mido.MetaMessage("time_signature", numerator=count, denominator=unit, clocks_per_click=click)
        timed.append((ticks, signature))
    for number, (start, key) in enumerate(sheet.keys if sheet.parts is not None else []):
        timed.append((tempo_map.ticks(start) if number else 0, mido.MetaMessage("key_signature", key=key.name)))
    for section in sheet.sections if sheet.sections[1:] else []:
        # mido writes Latin-1, so this gives the name in UTF-8, which is what DAWs read.
        heading = section.heading.encode().decode("latin-1")
        timed.append((tempo_map.ticks(section.start), mido.MetaMessage("marker", text=heading)))
    timed += [(ticks, mido.MetaMessage("set_tempo", tempo=tempo)) for ticks, tempo in tempo_map.tempos]
    sounding = Spelling(sheet.spelling.notation)  # a marker names the notes under it, whatever the capo
    for segment in sheet.segments:
        name = sounding.name(segment.chord, sheet.key_for(segment))
        timed.append((tempo_map.ticks(segment.start), mido.MetaMessage("marker", text=name)))
    timed += [(tempo_map.ticks(seconds), mido.Message.from_bytes(message)) for seconds, message in _notes(sheet)]
    track = mido.MidiTrack()
    written_ticks = 0
    for ticks, message in sorted(timed, key=lambda pair: pair[0]):
        track.append(message.copy(time=ticks - written_ticks))
        written_ticks = ticks
    content = io.BytesIO()
    mido.MidiFile(type=0, ticks_per_beat=TICKS_PER_QUARTER, tracks=[track]).save(file=content)
    return content.getvalue()


def _notes(sheet: LeadSheet) -> list[tuple[float, Message]]:
    chords = {segment.end: NO_CHORD for segment in sheet.segments}
    chords |= {segment.start: segment.chord for segment in sheet.segments}
    keyboard = Keyboard(sheet.style.midi)
    notes = []
    for seconds in sorted(chords):
        # In a file the order within one tick cannot leave a gap, and editors expect the note-offs first.
        messages = sorted(keyboard.play(chords[seconds]), key=_order)
        notes += [(seconds, message) for message in messages]
    return notes


def _order(message: Message) -> tuple[int, Message]:
    return {NOTE_OFF: 0, NOTE_ON: 2}.get(message[0] & 0xF0, 1), message
