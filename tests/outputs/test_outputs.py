import threading
from pathlib import Path

import numpy as np
import pytest
import soundfile

from livechords.live.outputs import recorder
from livechords.live.outputs.osc_templates import Template, checked_prefix, standard_templates
from livechords.live.outputs.outlet import Outlet
from livechords.live.outputs.output import Output, Status
from livechords.song.labels import read_labels
from livechords.song.pairing import find_pairs
from tests.outputs.announcements import announcements
from tests.rig import wait_until


def test_templates_keep_the_types_of_their_values():
    (announcement,) = announcements("A#:7/3", key="F")
    template = Template.parse("/m/{number}/x 3 0.5 'now {name}' {root} {notes} {confidence}")
    assert template.filled(announcement.fields()) == ("/m/1/x", [3, 0.5, "now Bb7/D", 10, 10, 2, 5, 8, 0.9])
    assert standard_templates(checked_prefix("band/keys/"))[0].address == "/band/keys/chord"


@pytest.mark.parametrize("text", ["", "no/slash", "/a/{name}", "/a {nmae}", "/a ♭", "/a 'open"])
def test_a_bad_template_is_refused(text):
    with pytest.raises(ValueError, match=r"OSC message|did you mean name|quotation"):
        Template.parse(text)


def test_a_blocked_or_failing_output_costs_only_itself():
    class Awkward(Output):
        def __init__(self):
            self.free, self.heard = threading.Event(), []

        def announce(self, announcement):
            self.free.wait()
            self.heard.append(announcement.change.label)
            if announcement.change.label == "G:maj":
                raise OSError("unplugged")

    outlet, (c, g, f) = Outlet(output := Awkward()), announcements("C:maj", "G:maj", "F:maj")
    outlet.announce(c), outlet.announce(g)
    assert output.heard == []
    output.free.set()
    wait_until(lambda: outlet.problem == "unplugged")
    outlet.announce(f), outlet.close()
    assert outlet.closed(20)
    assert (output.heard, outlet.problem) == (["C:maj", "G:maj", "F:maj"], "")


def test_takes_never_overwrite_and_lost_audio_keeps_its_time(tmp_path):
    takes = [recorder.Recorder(tmp_path, 8000, 2) for _ in range(3)]
    for take in takes:
        take.hear(0, np.full((8000, 2), 0.25))
        for each in announcements("C:maj7", "G:maj"):
            take.announce(each), take.update(Status())
        take.hear(16000, np.full((8000, 2), np.nan)), take.hear(24000, np.full((1, 2), -9.0))
        take.close()
    assert len(find_pairs([tmp_path])[0]) == 3
    assert soundfile.read(takes[0].path)[0][::8000, 1].tolist() == [0.25, 0, 0, -1]
    assert takes[0].path.with_suffix(".lab").read_text() == "0.000\t1.000\tC:maj7\n1.000\t3.000\tG:maj\n"


def test_a_take_past_4_gb_becomes_rf64(tmp_path):
    (path := tmp_path / "long.wav").write_bytes(recorder.wav_header(48000, 2, 800_000_000))
    with path.open("r+b") as file:
        file.truncate(80 + 6 * 800_000_000)
    assert (soundfile.info(path).format, soundfile.info(path).frames) == ("RF64", 800_000_000)
    path.unlink()


def test_a_version_1_take_still_opens():
    (take,), _ = find_pairs([Path(__file__).parents[1] / "frozen" / "take-v1.wav"])
    assert soundfile.info(take.audio).duration == read_labels(take.labels)[-1].end == 0.5
