"""Chords, forecasts and beats as OSC messages over UDP."""

import socket
from collections.abc import Sequence
from contextlib import suppress

from pythonosc.osc_message_builder import build_msg

from livechords.changes import ChordExpected, ChordHeard
from livechords.decoding.follow.place import SongPlace
from livechords.errors import LivechordsError
from livechords.live.events import BeatDue, Fields, OutputEvent, Status, fields
from livechords.live.output import Output
from livechords.live.outputs.osc_templates import Template
from livechords.support.address import Address

OCCASIONS = {"chord": ChordHeard, "next": ChordExpected, "beat": BeatDue, "tempo": BeatDue}
OCCASIONS |= {"song": SongPlace, "section": SongPlace}
TEMPO_STEP = 0.01
"""A DAW's tempo is set again once the band's has moved by this share."""


class Osc(Output):
    acts_on_the_beat = True

    def __init__(self, address: Address, templates: Sequence[Template]) -> None:
        self.name = f"OSC {address}"
        self.takes = (Status, SongPlace, *{OCCASIONS[template.occasion] for template in templates})
        self._templates = templates
        try:
            found = socket.getaddrinfo(*address, type=socket.SOCK_DGRAM)
        except (OSError, UnicodeError) as error:
            raise LivechordsError(
                f"cannot find the OSC host {address.host!r}; check its name, or give its IP"
            ) from error
        family, _, _, _, destination = min(found, key=lambda each: each[0] != socket.AF_INET)
        self._destination = destination
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        self._sent_bpm = 0.0
        self._place = SongPlace(0.0)
        self._place_fields = fields(self._place)
        self._awaits_refusal = False
        self._refused = False

    def handle(self, event: OutputEvent) -> None:
        match event:
            case ChordHeard():
                wanted = [each for each in self._on("chord") if event.chord or not each.addresses_a_chord]
                self._send(wanted, fields(event))
            case ChordExpected():
                self._send(self._on("next"), fields(event))
            case BeatDue():
                quarter_bpm = round(event.beat.bpm * event.quarters, 2)
                tempo_templates = self._on_new_tempo(quarter_bpm)
                self._send(self._on("beat"), fields(event))
                self._send(tempo_templates, fields(event) | {"bpm": quarter_bpm})
            case SongPlace():
                before, self._place, self._place_fields = self._place, event, fields(event)
                is_new_song = (event.song, event.number) != (before.song, before.number)
                self._send(self._on("song") * is_new_song, {})
                self._send(self._on("section") * (is_new_song or event.entries != before.entries), {})
            case Status() if self._awaits_refusal:
                self._collect_refusal()
                self.problem = "nothing is listening; start the receiver, or check its port" if self._refused else ""
                self._awaits_refusal = False

    def close(self) -> None:
        self._socket.close()

    def _on(self, occasion: str) -> list[Template]:
        return [template for template in self._templates if template.occasion == occasion]

    def _on_new_tempo(self, bpm: float) -> list[Template]:
        if abs(bpm - self._sent_bpm) < TEMPO_STEP * bpm and not self.problem:
            return []
        self._sent_bpm = bpm
        return self._on("tempo")

    def _send(self, templates: list[Template], values: Fields) -> None:
        if not templates:
            return
        self._collect_refusal()
        self._refused = False
        try:
            # Only a connected socket hears that nothing listens. Connecting anew follows a change of network.
            self._socket.connect(self._destination)
            for template in templates:
                self._send_datagram(build_msg(*template.filled(self._place_fields | values)).dgram)
            self._awaits_refusal = True
        except OSError as error:
            self.problem = f"cannot send ({error.strerror}); check the network"

    def _send_datagram(self, datagram: bytes) -> None:
        try:
            self._socket.send(datagram)
        except ConnectionError:  # about an earlier datagram; this one has not left yet
            self._refused = True
            self._socket.send(datagram)

    def _collect_refusal(self) -> None:
        """Reading is the one way to hear of it that Windows has too. Any reply is thrown away."""
        with suppress(OSError):
            try:
                while True:
                    self._socket.recv(2**16)
            except ConnectionError:
                self._refused = True
