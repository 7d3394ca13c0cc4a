"""Real servers and real processes for the tests of the live path."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from pathlib import Path

import pytest

from livechords.audio.wav import packed_samples, wav_header

LIVECHORDS = [sys.executable, "-m", "livechords"]


def need(*programs):
    """A missing program skips the test on a user's machine, and fails it in CI."""
    for program in programs:
        if not (shutil.which(program) or Path(program).is_file()):
            unavailable(f"{program} is not installed")


def unavailable(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.03)
    return result


def free_port(kind=socket.SOCK_DGRAM):
    with socket.socket(socket.AF_INET, kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def udp_is_bound(port):
    return any(f":{port:04X} " in path.read_text() for path in Path("/proc/net").glob("udp*"))


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


class Process(subprocess.Popen):
    """Its output goes to files, which can be read at any moment."""

    _is_streaming = False

    def __init__(self, command, folder, **options):
        self._out, self._err = (folder / f"{uuid.uuid4().hex}.{name}" for name in ("out", "err"))
        with self._out.open("wb") as out, self._err.open("wb") as err:
            defaults = {"stdin": subprocess.DEVNULL, "stdout": out, "stderr": err, "start_new_session": True}
            super().__init__(list(map(str, command)), **defaults | options)

    @property
    def out(self):
        return self._out.read_text()

    @property
    def err(self):
        return self._err.read_text(errors="replace")

    def changes(self):
        """Or events, with --events."""
        return [json.loads(line) for line in self.out.split("\n")[:-1]]

    def labels(self):
        return [change["label"] for change in self.changes()]

    def feed(self, sound, rate):
        """The first call begins a WAV stream of unknown length."""
        if not self._is_streaming:
            self.stdin.write(wav_header(rate, 1, 0))
        self._is_streaming = True
        self.stdin.write(packed_samples(sound))
        self.stdin.flush()

    def stop(self, number=signal.SIGTERM):
        self.send_signal(number)
        return self.wait(20)


class Rig:
    def __init__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="rig"))  # short, since it holds a Unix socket
        self.environment = os.environ | {
            "PULSE_SERVER": f"unix:{self.folder}/native",
            "PULSE_COOKIE": f"{self.folder}/cookie",
            "JACK_DEFAULT_SERVER": f"livechords-{os.environ.get('PYTEST_XDIST_WORKER', 'test')}",
            "JACK_NO_START_SERVER": "1",
        }
        self._processes = []

    def start(self, *command, environment=None, **options):
        self._processes.append(Process(command, self.folder, env=self.environment | (environment or {}), **options))
        return self._processes[-1]

    def listen_to_pipe(self, *arguments, **options):
        """Its audio comes only as the test gives it, so no test depends on how soon it starts."""
        return self.start(*LIVECHORDS, "listen", "-", *arguments, stdin=subprocess.PIPE, **options)

    def run(self, *command, **options):
        process = self.start(*command, **options)
        process.wait(120)
        return process

    def listen(self, *arguments, **options):
        listener = self.start(*LIVECHORDS, "listen", *arguments, **options)
        wait_until(lambda: "Listening to" in listener.err or listener.poll() is not None)
        assert "Listening to" in listener.err, listener.err
        return listener

    def pulse(self):
        need("pulseaudio", "pactl", "paplay")
        server = self.start(
            *["pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm=yes"],
            *["-L", f"module-native-protocol-unix socket={self.folder}/native auth-anonymous=1"],
            *["-L", "module-null-sink sink_name=rig rate=48000 channels=1 format=float32le norewinds=1"],
            environment={"HOME": str(self.folder), "XDG_RUNTIME_DIR": str(self.folder)},
        )
        wait_until(lambda: "rig.monitor" in self.run("pactl", "list", "short", "sources").out)
        return server

    def play(self, path):
        return self.start("paplay", "-d", "rig", path)

    def jack(self, period=1024):
        need("jackd", "jack_wait", "jack_midi_dump", "stdbuf")
        name = self.environment["JACK_DEFAULT_SERVER"]
        server = self.start("jackd", "-n", name, "-r", "-S", "-d", "dummy", "-r", "48000", "-p", period)
        assert self.run("jack_wait", "-w", "-t", "20").returncode == 0
        return server

    def jack_port(self, name):
        wait_until(lambda: name in self.run("jack_lsp").out)

    def midi_monitor(self):
        monitor = self.start("stdbuf", "-oL", "jack_midi_dump", "-a")
        self.jack_port("midi-monitor:input")
        return monitor

    def oscdump(self, port):
        need("oscdump")
        receiver = self.start("oscdump", "-L", port)
        wait_until(lambda: udp_is_bound(port))
        return receiver

    def close(self):
        for process in reversed(self._processes):
            if process.poll() is None:
                process.send_signal(signal.SIGCONT)
                process.terminate()
                try:
                    process.wait(3)
                except subprocess.TimeoutExpired:
                    process.kill()
                    process.wait()
        shutil.rmtree(self.folder, ignore_errors=True)


def midi_messages(monitor):
    messages = []
    for line in monitor.out.split("\n")[:-1]:
        words = line.partition(":")[2].split()
        size = words.index("f7") + 1 if words[:1] == ["f0"] else 3
        if words[:1] in (["f8"], ["fa"], ["fb"], ["fc"]):
            size = 1
        if line.partition(":")[0].strip().isdigit():
            messages.append(tuple(int(word, 16) for word in words[:size]))
    return messages


def held_notes(messages):
    """The set of (channel, note) that is down after each message."""
    down, states = set(), [set()]
    for status, *data in messages:
        if status < 0xA0:
            (down.add if status >= 0x90 else down.discard)((1 + status % 16, data[0]))
            states.append(set(down))
    return states
