"""How long a correction in `play` takes, from the request to the new chart, with its files written.

python -m benchmarks.corrections
"""

import json
import tempfile
import time
import urllib.request
from contextlib import closing
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.takes import table
from livechords.model.beat_model import load_beat_model
from livechords.networks.device import open_model
from livechords.song.analysis import Overrides, analyse_recording
from livechords.song.correction_files import CorrectionFiles
from livechords.song.lead_sheet import Style
from livechords.support.address import Address
from livechords.web.play.page import PlayPage
from livechords.web.play.session import EditSession

RATE = 8000
LOOP = ("C", "G", "Am", "F")
BAR_SECONDS = 2
MINUTES = (4, 40, 120)


def opened(folder, minutes):
    """A loop at 120 beats a minute. Its chords come from a label file, so its audio may as well be silent."""
    soundfile.write(audio := folder / "loop.wav", np.zeros(60 * minutes * RATE, np.int16), RATE)
    rows = [f"{BAR_SECONDS * bar} {LOOP[bar % len(LOOP)]}\n" for bar in range(60 * minutes // BAR_SECONDS)]
    (labels := folder / "loop.lab").write_text("".join(rows))
    files = CorrectionFiles(audio, labels, labels, overwrite=True, say=print)
    given = Overrides(bpm=120, meter=4, first_beat=0, labels=labels)
    reading = analyse_recording(audio, open_model("live", "cpu"), load_beat_model("beats"), given, print)
    return PlayPage(Address("127.0.0.1", 0), EditSession(audio, reading, files), audio, Style()).server


def seconds_to_correct(server, name, everywhere):
    asked = {"do": "name", "time": BAR_SECONDS, "name": name, "everywhere": everywhere}
    headers = {"Origin": server.url.rstrip("/"), "Content-Type": "application/json"}
    began = time.perf_counter()
    urllib.request.urlopen(urllib.request.Request(server.url + "correct", json.dumps(asked).encode(), headers)).read()
    return round(time.perf_counter() - began, 2)


def measured(minutes):
    with tempfile.TemporaryDirectory() as folder, closing(opened(Path(folder), minutes)) as server:
        urllib.request.urlopen(server.url + "chart").read()
        return [minutes, seconds_to_correct(server, "G7", False), seconds_to_correct(server, "Em", True)]


if __name__ == "__main__":
    table(["Minutes", "One place", "Every repeat"], [measured(minutes) for minutes in MINUTES])
