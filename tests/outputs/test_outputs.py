import socket
import threading
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import soundfile
from pythonosc.osc_message import OscMessage

import livechords.live.output
from livechords import Beat, LivechordsError
from livechords.annotations.labels import read_labels
from livechords.annotations.pairing import find_pairs
from livechords.audio.wav import wav_header
from livechords.changes import ChordHeard
from livechords.chart.arrangement import Arrangement
from livechords.chart.files import charts_in
from livechords.decoding.follow.place import SongPlace
from livechords.harmony.parse import parse_chord
from livechords.live.dispatcher import Dispatcher
from livechords.live.events import Audio, BeatDue, Controls, Status, fields
from livechords.live.meter import Meter
from livechords.live.output import Output, OutputThread
from livechords.live.outputs import recorder
from livechords.live.outputs.osc import Osc
from livechords.live.outputs.osc_templates import Template, checked_prefix, standard_templates
from livechords.live.outputs.scene import Scene
from livechords.support.address import Address
from tests.outputs.heard import heard
from tests.rig import wait_until


class SlowRecorder(recorder.Recorder):
    """Its disk does nothing until it is set free."""

    def __init__(self, folder):
        super().__init__(folder, 8000, 1)
        self.free = threading.Event()

    def handle(self, event):
        self.free.wait()
        super().handle(event)


def test_templates_keep_the_types_of_their_values():
    (announcement,) = heard("A#:7/3", key="F")
    template = Template.parse("/m/{number}/x 3 0.5 'now {name}' {root} {notes} {confidence}")
    assert template.filled(fields(announcement)) == ("/m/1/x", [3, 0.5, "now Bb7/D", 10, 10, 2, 5, 8, 0.9])
    assert standard_templates(checked_prefix("band/keys/"))[0].address == "/band/keys/chord"


@pytest.mark.parametrize("text", ["", "no/slash", "/a/{name}", "/a {nmae}", "/a ♭", "/a 'open"])
def test_a_bad_template_is_refused(text):
    with pytest.raises(ValueError, match=r"OSC message|did you mean name|quotation"):
        Template.parse(text)


def test_a_blocked_or_failing_output_costs_only_itself():
    class Awkward(Output):
        def __init__(self):
            self.free, self.heard = threading.Event(), []

        def handle(self, announcement):
            self.free.wait()
            self.heard.append(announcement.chord.label)
            if announcement.chord.label == "G:maj":
                raise OSError("unplugged")

    outlet, (c, g, f) = OutputThread(output := Awkward(), 8000), heard("C:maj", "G:maj", "F:maj")
    outlet.send(c), outlet.send(g)
    assert output.heard == []
    output.free.set()
    wait_until(lambda: "unplugged" in outlet.problem)
    outlet.send(f), outlet.close()
    assert outlet.closed(20)
    assert (output.heard, outlet.problem) == (["C:maj", "G:maj", "F:maj"], "")


def test_a_slow_disk_is_waited_for_at_the_end(tmp_path):
    take = SlowRecorder(tmp_path)
    dispatcher = Dispatcher([take], 8000, warn=lambda _: take.free.set())  # it says that it is still writing
    for second in range(5):
        dispatcher.send(Audio(8000 * second, np.ones((8000, 1))))
    controls = Controls()
    controls.stop()
    dispatcher.close(controls)
    assert soundfile.info(take.path).duration == 5


def test_audio_that_will_not_fit_the_queue_is_counted(tmp_path, monkeypatch):
    monkeypatch.setattr(livechords.live.output, "MOST_WAITING_AUDIO_BYTES", 2 * 8000 * 4)
    take = SlowRecorder(tmp_path)
    dispatcher = Dispatcher([take], 8000, warn=lambda _: None)
    for second in range(5):
        dispatcher.send(Audio(8000 * second, np.ones((8000, 1), np.float32)))
    take.free.set()
    with pytest.raises(LivechordsError, match=r"recording lost 3\.0 s of audio"):
        dispatcher.close(Controls())


def test_a_rest_is_marked_in_the_history_once_a_chord_has_been_played():
    scene = Scene()
    for event in heard("N", "C:maj", "G:maj", "N", "A:min", "N"):
        scene.take(event)
    assert [each.chord.label for each in scene.earlier] == ["C:maj", "G:maj", "N", "A:min"]


@pytest.mark.parametrize(
    ("changes", "history"),
    [
        ({0: "C", 1: "Em", 1.05: "G", 2: "F"}, "C G"),
        ({0: "C", 1: "Em", 1.05: "C", 2: "F"}, "C"),
        ({0: "C", 1: "Em", 1.05: "C", 1.1: "F"}, "C"),
        ({0: "C", 1: "N", 1.2: "C", 2: "F"}, "C"),
        ({0: "C", 1: "N", 3: "Em", 3.1: "N", 5: "F"}, "C N"),
        ({0: "C", 0.25: "Em", 0.45: "G", 0.75: "F"}, "C Em G"),
    ],
)
def test_a_blip_is_left_out_of_the_history_and_a_quick_chord_is_not(changes, history):
    scene = Scene()
    for number, (start, name) in enumerate(changes.items()):
        scene.take(ChordHeard(parse_chord(name), start, start, 0.9, number=number))
    assert [each.public().name for each in scene.earlier] == history.split()


@pytest.mark.parametrize("has_gain", [True, False])
def test_only_an_input_is_told_of_microphones_and_gain(has_gain):
    silent, clipped = Meter(8000, has_gain), Meter(8000, has_gain)
    silent.hear(np.zeros((32000, 1)))
    clipped.hear(np.ones((8000, 1)))
    assert (silent.warning[:9], clipped.warning[:8]) == ("No signal", "Clipping")
    assert ("microphone" in silent.warning, "gain" in clipped.warning) == (has_gain, has_gain)


def sent_over_osc(templates, events):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(20)
        with closing(Osc(Address(*receiver.getsockname()), [Template.parse(text) for text in templates])) as osc:
            for event in events:
                osc.handle(event)
        receiver.sendto(b"end", receiver.getsockname())
        messages = map(OscMessage, iter(lambda: receiver.recv(1000), b"end"))
        return [(message.address, *message.params) for message in messages]


def test_a_rest_does_not_rename_the_marker_of_the_chord_before():
    sent = sent_over_osc(["/marker/{number} {name}", "/track {name}"], heard("G:maj", "N", "C:maj"))
    assert sent == [("/marker/1", "G"), ("/track", "G"), ("/track", "N"), ("/marker/2", "C"), ("/track", "C")]


def test_a_daws_tempo_is_set_only_when_the_bands_has_moved():
    beats = [BeatDue(Beat(0, 0, 1, 4, bpm), 0) for bpm in (120, 120.5, 119.5, 124)]
    assert sent_over_osc(["/tempo {bpm}"], beats) == [("/tempo", 120), ("/tempo", 124)]


def test_in_6_8_a_daws_tempo_counts_quarter_notes_and_the_beat_keeps_its_own():
    sent = sent_over_osc(["/beat {position} {bpm}", "/tempo {bpm}"], [BeatDue(Beat(0, 0, 1, 2, 80), 0)])
    assert sent == [("/beat", 1, 80), ("/tempo", 120)]


@pytest.mark.parametrize("in_place", [True, False])
def test_labels_that_an_editor_saves_during_a_take_are_left_alone_and_none_are_lost(tmp_path, in_place):
    take = recorder.Recorder(tmp_path, 8000, 1)
    labels = take.path.with_suffix(".lab")
    for second, each in enumerate(heard("C:maj", "G:maj", "A:min")):
        take.handle(each), take.handle(Audio(8000 * second, np.zeros((8000, 1)))), take.handle(Status())
        if second == 1:
            if not in_place:
                labels.unlink()
            labels.write_text("0 2 Bb7")
    take.close()
    assert (labels.read_text(), "-live.lab" in take.problem) == ("0 2 Bb7", True)
    assert [span.label for span in read_labels(next(tmp_path.glob("*-live.lab")))] == ["C:maj", "G:maj", "A:min"]


def test_takes_never_overwrite_and_lost_audio_keeps_its_time(tmp_path):
    takes = [recorder.Recorder(tmp_path, 8000, 2) for _ in range(3)]
    for take in takes:
        take.handle(Audio(0, np.full((8000, 2), 0.25)))
        for each in heard("C:maj7", "G:maj"):
            take.handle(each), take.handle(Status())
        take.handle(Audio(16000, np.full((8000, 2), np.nan))), take.handle(Audio(24000, np.full((1, 2), -9.0)))
        take.close()
    assert len(find_pairs([tmp_path])) == 3
    assert soundfile.read(takes[0].path)[0][::8000, 1].tolist() == [0.25, 0, 0, -1]
    assert takes[0].path.with_suffix(".lab").read_text() == "0.000\t1.000\tC:maj7\n1.000\t3.000\tG:maj\n"


def test_a_take_past_4_gb_becomes_rf64(tmp_path):
    (path := tmp_path / "long.wav").write_bytes(wav_header(48000, 2, 800_000_000))
    with path.open("r+b") as file:
        file.truncate(80 + 6 * 800_000_000)
    assert (soundfile.info(path).format, soundfile.info(path).frames) == ("RF64", 800_000_000)
    path.unlink()


def test_a_version_1_take_still_opens():
    (take,) = find_pairs([Path(__file__).parents[1] / "frozen" / "take-v1.wav"])
    assert soundfile.info(take.audio).duration == read_labels(take.labels)[-1].end == 0.5


def test_a_take_lists_its_songs_as_version_1_does_and_leaves_out_a_brief_mistake(tmp_path):
    def song(title):
        return Arrangement.as_written(*charts_in(b"| C | G |", Path(f"{title}.txt")))

    take = recorder.Recorder(tmp_path, 100, 1)
    for decided, title, began in ((3, "Van", 1), (30, "", 0), (37, "Wrong", 35), (40, "Other", 35)):
        take.handle(SongPlace(decided, song(title) if title else None, began=began))
    take.handle(Audio(0, np.zeros((6000, 1))))
    take.close()
    frozen = Path(__file__).parents[1] / "frozen" / "take-v1.songs"
    assert take.path.with_suffix(".songs").read_text() == frozen.read_text()
