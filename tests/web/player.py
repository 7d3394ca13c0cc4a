"""`livechords play` as a process, and a client that does what its page does."""

import json
import socket
import urllib.error
import urllib.request

from tests.rig import LIVECHORDS, free_port, wait_until


class Player:
    def __init__(self, rig, song):
        self.rig, self.song = rig, song
        self.port = free_port(socket.SOCK_STREAM)
        self.url = f"http://127.0.0.1:{self.port}/"

    def start(self, *flags):
        call = ["play", self.song, "--web", self.port, "--vocabulary", "majmin", *flags]
        self.process = self.rig.start(*LIVECHORDS, *call)
        wait_until(lambda: "Playing" in self.process.err or self.process.poll() is not None, 120)
        assert self.url in self.process.err, self.process.err
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def ask(self, path, content=None, **headers):
        request = urllib.request.Request(self.url + path, content, {k.replace("_", "-"): v for k, v in headers.items()})
        try:
            return urllib.request.urlopen(request, timeout=20)
        except urllib.error.HTTPError as refusal:
            return refusal

    def status(self, path, content=None, **headers):
        return self.ask(path, content, **headers).status

    def post(self, path, **content):
        return self.ask(path, json.dumps(content).encode(), Origin=self.url[:-1], Content_Type="application/json")

    def name(self, seconds, name):
        assert self.post("correct", do="name", time=seconds, name=name).status == 200

    def bars(self):
        sections = json.load(self.ask("chart"))["sections"]
        return [bar for section in sections for bar in section["bars"]]

    def chords(self):
        """The first of each bar."""
        return [bar["slots"][0]["chord"] for bar in self.bars()]

    def unsure(self):
        return [round(slot["start"], 2) for bar in self.bars() for slot in bar["slots"] if slot["unsure"]]
