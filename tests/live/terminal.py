"""`listen` in a real pseudo-terminal, read back through a terminal emulator."""

import os
import queue
import select
import threading
import time

import numpy as np
import pyte
import pytest

from livechords.audio.wav import packed_samples, wav_header
from tests import clips
from tests.rig import LIVECHORDS, wait_until

termios = pytest.importorskip("termios", reason="pseudo-terminals are Unix's")
RATE = clips.RENDERED_RATE


class Terminal:
    """Its audio comes through a named pipe, only as the test plays it."""

    def __init__(self, rig, *arguments, name="take.wav", **environment):
        os.mkfifo(pipe := rig.folder / name)
        self._audio = open(pipe, "r+b", buffering=0)  # noqa: SIM115
        self._audio.write(wav_header(RATE, 1, 0))
        self._unplayed = queue.SimpleQueue()
        threading.Thread(target=self._write_audio, daemon=True).start()
        self.master, self.slave = os.openpty()
        self.screen, self.raw = pyte.Screen(80, 24), b""
        self._stream = pyte.ByteStream(self.screen)
        termios.tcsetwinsize(self.master, (24, 80))
        self.mode = termios.tcgetattr(self.slave)
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), self.slave)
        for inherited in ("COLUMNS", "LINES", "NO_COLOR"):
            rig.environment.pop(inherited, None)
        environment = {"TERM": "xterm-256color", "PYTHONIOENCODING": "utf-8"} | environment
        self.process = rig.start(*LIVECHORDS, "listen", pipe, *arguments, environment=environment, **streams)

    def play(self, sound):
        self._unplayed.put(sound)

    def play_silence(self):
        """As a sound card does, for as long as livechords runs."""

        def play():
            while self.process.poll() is None:
                self.play(np.zeros(RATE // 20, np.float32))
                time.sleep(0.05)

        threading.Thread(target=play, daemon=True).start()

    def _write_audio(self):
        while True:
            self._audio.write(packed_samples(self._unplayed.get()))

    def text(self):
        while select.select([self.master], [], [], 0.01)[0]:
            self.raw += (read := os.read(self.master, 65536))
            self._stream.feed(read)
        return "\n".join(self.screen.display)

    def wait_for(self, *texts):
        wait_until(lambda: all(text in self.text() for text in texts))

    def resize(self, columns, rows):
        self.screen.resize(rows, columns)
        termios.tcsetwinsize(self.master, (rows, columns))

    def assert_restored(self):
        wait_until(lambda: self.text() and self.process.poll() is not None)
        self.text()
        assert self.process.returncode == 0
        assert termios.tcgetattr(self.slave) == self.mode
        assert b"\x1b[?1049l" in self.raw.rpartition(b"\x1b[?1049h")[2]
        assert not self.screen.cursor.hidden
