"""Run Windows Python under Wine, and check that it gives the chords that Linux gives. Wine is not Windows.

    python -m tests.wine FOLDER

FOLDER keeps a Windows Python, the Windows wheels and Wine's prefix between runs. It needs what .ci/run installs,
Debian's wine and wine64, and micromamba.
"""

import contextlib
import json
import re
import shutil
import socket
import subprocess
import sys
import urllib.request
from pathlib import Path

import soundfile

from livechords.annotations.labels import read_labels
from tests import clips
from tests.rig import LIVECHORDS, Rig, free_port, wait_until
from tests.web.home import Home, ask
from tests.web.test_music_stand import SHEET

ROOT = Path(__file__).parents[1]
# Under Wine 8, Python 3.12 aborts and the newest safetensors does not load.
PYTHON = "3.11"
WHEELS = """
    aiohttp av==18.* click colorama ftfy ifaddr mido numpy pathvalidate platformdirs python-osc python-rtmidi rich
    safetensors==0.4.3 segno sounddevice soundfile threadpoolctl tomlkit
""".split()
THROUGH_PIPES = ["bash", "-o", "pipefail", "-c", '"$@" 2> >(cat >&2) | cat', "-"]
"""Python under Wine cannot take plain files for its standard streams."""


def install(folder):
    if not (folder / "python.exe").exists():
        create = ["micromamba", "create", "-y", "-p", folder, "--platform", "win-64", "-c", "conda-forge"]
        subprocess.run([*create, f"python={PYTHON}"], check=True)
    if not (folder / "Lib" / "site-packages" / "tomlkit").exists():
        target = ["--target", folder / "Lib" / "site-packages", "--platform", "win_amd64", "--python-version", PYTHON]
        subprocess.run([sys.executable, "-m", "pip", "install", *target, "--only-binary", ":all:", *WHEELS], check=True)


class Wine:
    def __init__(self, rig, folder):
        self._rig = rig
        self._python = folder / "python" / "python.exe"
        self._environment = {
            "WINEPREFIX": str(folder / "prefix"),
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": "mscoree,mshtml=;winedbg.exe=d;ucrtbase=n,b",
            "PYTHONPATH": f"Z:{ROOT}",
        }
        for call in (["wineboot", "-i"], ["wine", "winecfg", "-v", "win10"]):
            rig.run(*call, environment=self._environment)

    def start(self, *arguments):
        call = [*THROUGH_PIPES, "wine", self._python, "-m", "livechords", *arguments]
        return self._rig.start(*call, environment=self._environment, cwd=self._rig.folder)

    def run(self, *arguments):
        process = self.start(*arguments)
        assert process.wait(300) == 0, process.err
        return process

    def close(self):
        self._rig.run("wineserver", "-k", environment=self._environment)


def check_devices(_, wine):
    assert wine.run("devices").out.count("Monitor of Null Output") == 1


def check_demo(rig, wine):
    call = ["demo", "--fast", "--events"]
    here, there = (
        [each.get("label") for each in run.changes()] for run in (rig.run(*LIVECHORDS, *call), wine.run(*call))
    )
    assert here == there


def check_transcribe(rig, wine):
    takes = {"a.wav": clips.CHORDS, "b sönġ.wav": "D Bm Em A"}
    for name, chords in takes.items():
        soundfile.write(rig.folder / name, clips.strummed(chords), clips.RATE)
    wine.run("transcribe", "*.wav", "-o", "chords", "--jobs", 2)
    for name in takes:
        written = (rig.folder / "chords" / name).with_suffix(".lab").read_text()
        assert written == rig.run(*LIVECHORDS, "transcribe", rig.folder / name).out


def check_m4a(rig, wine):
    soundfile.write(rig.folder / "phone.flac", clips.strummed(clips.CHORDS), clips.RATE)
    rig.run("ffmpeg", "-i", rig.folder / "phone.flac", rig.folder / "phöne memo.m4a")
    for name in ("phone.flac", "phöne memo.m4a"):
        assert clips.triads(wine.run("transcribe", name).out.split()[2::3]) == clips.TRIADS


def check_listen(rig, wine):
    soundfile.write(song := rig.folder / "song.flac", clips.strummed(f"{clips.CHORDS} F F F"), clips.RATE)
    osc = free_port()
    web = free_port(socket.SOCK_STREAM)
    receiver = rig.oscdump(osc)
    listener = wine.start("listen", "--input", "monitor", "--osc", osc, "--web", web, "--record", "takes")
    wait_until(lambda: "Listening to" in listener.err or listener.poll() is not None, 120)
    assert "Listening to" in listener.err, listener.err
    rig.play(song)
    wait_until(lambda: "F:maj" in receiver.out, 60)
    with urllib.request.urlopen(f"http://127.0.0.1:{web}/events", timeout=20) as events:
        state = json.loads(events.readline().removeprefix(b"data: "))
    wait_until(lambda: any("F:maj" in path.read_text() for path in rig.folder.glob("takes/*.lab")))
    (labels,) = rig.folder.glob("takes/*.lab")
    assert clips.triads(re.findall(r'/livechords/chord ssiff "\S+" "(\S+)"', receiver.out)) == clips.TRIADS
    assert clips.triads([*(each["name"] for each in state["history"]), state["label"]]) == clips.TRIADS
    assert clips.triads(span.label for span in read_labels(labels)) == clips.TRIADS
    assert (
        clips.triads(rig.run(*LIVECHORDS, "transcribe", labels.with_suffix(".wav")).out.split()[2::3]) == clips.TRIADS
    )


def check_app(rig, wine):
    soundfile.write(song := rig.folder / "song.wav", clips.band(clips.SONG, bpm=180)[0], clips.RENDERED_RATE)
    receiver = rig.oscdump(osc := free_port())
    app = Home(rig, rig.folder)
    call = ["app", "--web", app.port, "--folder", "the bånd"]
    process = wine.start(*call)
    wait_until(lambda: "Ctrl-C" in process.err or process.poll() is not None, 120)
    assert "Ctrl-C" in process.err, process.err
    assert "already running" in wine.run(*call).err
    chart = app.send("add-chart", text=SHEET, title="")
    assert app.upload("recording", "rehearsal?.wav", song.read_bytes()).status == 200
    app.send("open-recording", name="rehearsal-.wav")
    assert ask(app.port, app.when_idle("rehearsal-.wav")["page"] + "audio").status == 200
    app.send("learn", name="rehearsal-.wav", number=0)
    assert [lesson["name"] for lesson in app.when_idle("rehearsal-.wav")["lessons"]] == [chart]
    (monitor,) = (each["value"] for each in app.send("devices")["inputs"] if "Monitor" in each["name"])
    wait_until(lambda: app.send("levels", input=monitor)["levels"], 60)
    for switch in ({"input": monitor, "channel": ""}, {"record": True}, {"osc": str(osc), "recipe": "standard"}):
        app.send("settings", **switch)
    assert "stage.js" in ask(app.open_to_band(), "/").text
    app.send("start")
    app.until("listening")
    rig.play(song)
    wait_until(lambda: '/livechords/section si "Chorus"' in receiver.out, 60)
    app.send("stop")
    assert not app.until("stopped")["problem"]
    for route, name in (("delete-song", chart), *(("delete-recording", row["name"]) for row in app.read("recordings"))):
        assert app.send("restore", name=app.send(route, name=name)) == name
    assert app.send("shortcut").endswith("livechords.cmd")
    app.send("quit")
    assert process.wait(60) == 0, process.err


def main():
    missing = [program for program in ("wine", "micromamba") if not shutil.which(program)]
    if missing or len(sys.argv) != 2:
        sys.exit(__doc__)
    folder = Path(sys.argv[1]).resolve()
    install(folder / "python")
    with contextlib.closing(Rig()) as rig:
        rig.pulse()
        with contextlib.closing(Wine(rig, folder)) as wine:
            for check in (check_devices, check_demo, check_transcribe, check_m4a, check_listen, check_app):
                check(rig, wine)
                print(f"{check.__name__}: ok", flush=True)


if __name__ == "__main__":
    main()
