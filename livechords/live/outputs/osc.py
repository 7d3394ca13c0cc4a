"""Chords as OSC messages over UDP."""

import socket
from collections.abc import Sequence

from pythonosc.osc_message_builder import build_msg

from livechords.errors import LivechordsError
from livechords.live.outputs.osc_templates import Template
from livechords.live.outputs.output import Announcement, Output, Status
from livechords.support.address import Address


class Osc(Output):
    def __init__(self, address: Address, templates: Sequence[Template]) -> None:
        self.name, self._templates = f"OSC {address}", templates
        try:
            found = socket.getaddrinfo(*address, type=socket.SOCK_DGRAM)
        except (OSError, UnicodeError) as error:
            raise LivechordsError(
                f"cannot find the OSC host {address.host!r}; check its name, or give its IP"
            ) from error
        chosen = min(found, key=lambda each: each[0] != socket.AF_INET)
        self._socket, self._destination = socket.socket(chosen[0], socket.SOCK_DGRAM), chosen[4]
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        self._unanswered = self._refused = False

    def announce(self, announcement: Announcement) -> None:
        fields = announcement.fields()
        self._collect_refusal()
        self._refused = False
        try:
            # Only a connected socket hears that nothing listens. Connecting anew follows a change of network.
            self._socket.connect(self._destination)
            for template in self._templates:
                self._send(build_msg(*template.filled(fields)).dgram)
            self._unanswered = True
        except OSError as error:
            self.problem = f"cannot send ({error.strerror}); check the network"

    def update(self, status: Status) -> None:
        if self._unanswered:
            self._collect_refusal()
            self.problem = "nothing is listening; start the receiver, or check its port" if self._refused else ""
            self._unanswered = False

    def close(self) -> None:
        self._socket.close()

    def _send(self, datagram: bytes) -> None:
        try:
            self._socket.send(datagram)
        except ConnectionError:  # about an earlier datagram; this one has not left yet
            self._refused = True
            self._socket.send(datagram)

    def _collect_refusal(self) -> None:
        self._refused |= bool(self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR))
