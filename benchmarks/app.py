"""The app with 500 songs, and with a two-hour recording while it listens. It needs what .ci/run installs.

    python -m benchmarks.app FOLDER [--only NAME...]

FOLDER holds a few minutes of audio with .lab files.
"""

import contextlib
import shutil
import threading
import time
import urllib.request
from pathlib import Path

import numpy as np
import soundfile
from playwright.sync_api import sync_playwright

from benchmarks.features import peak_megabytes, recording
from benchmarks.programme import programme, songbook, written
from benchmarks.takes import load_takes, run_parts
from tests.rig import Rig
from tests.web.home import Home

SONGS = 500
TRIES = 5


@contextlib.contextmanager
def with_songs(folder):
    with contextlib.closing(Rig()) as rig, sync_playwright() as playwright:
        rig.pulse()
        app = Home(rig, rig.folder / "home")
        songbook(app.folder / "songs", SONGS, [take.spans for take in load_takes(folder)])
        options = {"executable_path": shutil.which("chromium"), "args": ["--disable-background-networking"]}
        yield rig, app, playwright.chromium.launch(**options).new_page()


def timed(work, *arguments):
    began = time.monotonic()
    work(*arguments)
    return time.monotonic() - began


def opening(folder):
    """The page is ready when it lists every song."""

    def load():
        page.goto(f"{app.url}#songs")
        page.wait_for_function(f"() => document.getElementById('song-list').children.length === {SONGS}", polling=10)
        page.goto("about:blank")

    def start():
        app.send("start")
        app.until("listening")

    with with_songs(folder) as (_, app, page):
        rows = []
        for _ in range(TRIES):
            rows.append([timed(step) for step in (app.start, load, load, start)])
            app.process.stop()
    names = ("launch to serving", "the first page", "a later page", "Start to listening")
    for name, seconds in zip(names, np.median(rows, axis=0), strict=True):
        print(f"{name}: {seconds:.2f} s")


def uploading(folder):
    """The browser sends the file, and it is heard and learned, while a run records and the stage has a viewer."""

    def watch():
        with contextlib.suppress(OSError), urllib.request.urlopen(f"{app.url}events") as events:
            for line in events:
                arrivals.extend([time.monotonic()] * line.startswith(b"data"))

    def report(step, began):
        print(f"{step}: {time.monotonic() - began:.1f} s; the app's peak is {peak_megabytes(app.process):.0f} MB")

    with with_songs(folder) as (rig, app, page):
        path = recording(rig, folder, 7200)
        gig = written(rig, programme(folder, 600)[0])
        app.start().send("settings", record=True)
        app.send("start")
        app.until("listening")
        rig.play(gig)
        arrivals = []
        threading.Thread(target=watch, daemon=True).start()
        page.goto(f"{app.url}#recordings")
        page.wait_for_timeout(3000)
        report("before", began := time.monotonic())
        page.locator("#recording-files").set_input_files(path)
        page.get_by_text("Finding its songs").wait_for(timeout=0)
        report(f"uploading {path.stat().st_size / 1e9:.1f} GB", began)
        began = time.monotonic()
        songs = app.when_idle(path.name)["songs"]
        report(f"finding its {len(songs)} songs", began)
        began = time.monotonic()
        app.send("learn", name=path.name, number=0)
        assert app.when_idle(path.name)["lessons"]
        report("learning them", began)
        state = app.read("state")
        app.send("stop")
        print("in {seconds} s of listening: {dropped_seconds} s dropped, {overflows} overflows".format_map(state))
        print(f"the stage's longest wait: {np.diff(arrivals).max():.2f} s, with a heartbeat each second")
        print(f"the take differs from what was played by at most {worst_difference(gig, app.folder):.5f}")


def worst_difference(gig, folder):
    """In any second's loudness. A lost block would put all that follows out of step."""
    sounds = []
    for path in (gig, next(Path(folder).glob("recordings/take-*.wav"))):
        sound, rate = soundfile.read(path, always_2d=True)
        sound = sound[np.flatnonzero(np.abs(sound[:, 0]) > 0.01)[0] :, 0]
        sounds.append(sound[: len(sound) // rate * rate].reshape(-1, rate).std(axis=1))
    played, taken = sounds
    return np.abs(played[: len(taken)] - taken).max()


if __name__ == "__main__":
    run_parts(__doc__, [opening, uploading])
