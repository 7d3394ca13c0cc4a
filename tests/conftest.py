import os
import shutil
import signal
import sys

os.environ.setdefault("OMP_NUM_THREADS", "1")  # the tests share the cores between them

import numpy as np
import pytest
import soundfile
from hypothesis import HealthCheck, settings

from tests import clips
from tests.rig import Rig, need

settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    os.environ["LIVECHORDS_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def clip():
    """Six seconds of C, G, Am and F, at clips.RATE."""
    return clips.strummed(clips.CHORDS)


@pytest.fixture(scope="session")
def clip_file(tmp_path_factory, clip):
    path = tmp_path_factory.mktemp("clip") / "clip.wav"
    soundfile.write(path, clip, clips.RATE)
    return path


@pytest.fixture(scope="session")
def song_file(tmp_path_factory):
    """A band at 120 from 0.5 s: C G Am F three times, Dm Em F G, and C G Am F again."""
    path = tmp_path_factory.mktemp("song") / "song.wav"
    soundfile.write(path, clips.band(clips.SONG, bpm=120)[0], clips.RENDERED_RATE)
    return path


@pytest.fixture(scope="session")
def murky_file(tmp_path_factory):
    """The same song, with a second band playing other chords under four of its bars, so that two are unsure."""
    path = tmp_path_factory.mktemp("song") / "murky.wav"
    others = clips.SONG.replace("Dm Em F G", "Eb E F# G#m")
    soundfile.write(path, sum(clips.band(names, bpm=120)[0] for names in (clips.SONG, others)) / 2, clips.RENDERED_RATE)
    return path


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import expect, sync_playwright

    need("chromium")
    expect.set_options(timeout=30_000)
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    # Loopback counts as a secure origin, and a phone's http:// does not. A name for loopback stands in for it.
    local_names = "--host-resolver-rules=MAP *.lan 127.0.0.1"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=[*quiet, local_names])


@pytest.fixture
def command(capfd):
    """Runs livechords in this process, and returns its exit status, stdout and stderr."""
    from livechords.cli.main import run

    def call(*arguments):
        status = run(list(map(str, arguments)))
        return status, *capfd.readouterr()

    return call


@pytest.fixture
def rig():
    if sys.platform != "linux":
        pytest.skip("the servers and signals of these tests are Linux's")
    if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
        # Under nohup, the programs that we start would ignore it too. A handler is not passed on to them.
        signal.signal(signal.SIGHUP, lambda *_: None)
    servers = Rig()
    yield servers
    servers.close()


@pytest.fixture(scope="session")
def rehearsal(tmp_path_factory):
    """A file, and the times of its three songs. It has tuning, a false start, a break and a gap of two seconds."""
    rate = clips.RENDERED_RATE

    def quiet(seconds):
        return np.random.default_rng(0).normal(0, 0.002, seconds * rate)

    first, second, third = (
        clips.band(names, bpm, start=0)[0]
        for names, bpm in (("C G Am F " * 3, 120), ("E A B E C#m A B E " * 3, 144), ("Dm Gm A Dm " * 4, 100))
    )
    pieces = [clips.open_strings(8), quiet(3), first[: 10 * rate], quiet(6), first, quiet(2), first, quiet(2), second]
    pieces += [quiet(20), third, quiet(3)]
    edges = np.cumsum([0, *map(len, pieces)]) / rate
    soundfile.write(path := tmp_path_factory.mktemp("rehearsal") / "rehearsal.wav", np.concatenate(pieces), rate)
    return path, edges[np.array([[4, 7], [8, 9], [10, 11]])]
