"""The inputs and the MIDI ports that can be picked, and the level of each channel of an input before Start."""

import threading
import time
from contextlib import suppress
from typing import Any

from livechords.audio.capture import launch_capture
from livechords.audio.devices import InputDevice, Listings, find_input, list_inputs, physical_inputs
from livechords.errors import LivechordsError
from livechords.live.meter import Meter
from livechords.live.outputs.midi_ports import lasting_name, list_outputs
from livechords.live.sources import DeviceSource
from livechords.support.job import Link

UNWATCHED_SECONDS = 2.0
"""The input is closed once no page has asked for its levels for so long."""
READ_SECONDS = 0.05


def find_devices(_: Link) -> dict[str, Any]:
    """It is a job, since PortAudio sees only the devices that were there when its process began."""
    found: dict[str, Any] = {"inputs": [], "ports": [], "input_problem": "", "port_problem": ""}
    try:
        inputs = list_inputs()
        named = [(_name_for(listings, inputs), listings[0].name, listings) for listings in physical_inputs(inputs)]
        for value, name, listings in [("", "The system's input", find_input(inputs, None)), *named]:
            found["inputs"].append({"value": value, "name": name, "channels": listings[0].real_channels})
    except LivechordsError as error:
        found["input_problem"] = str(error)
    try:
        found["ports"] = list(map(lasting_name, list_outputs()))
    except LivechordsError as error:
        found["port_problem"] = str(error)
    return found


def _name_for(listings: Listings, inputs: list[InputDevice]) -> str:
    """Numbers change as devices come and go, so one is used only where no name will do."""
    best = listings[0]
    for name in (best.lasting_name, best.name, best.full_name):
        with suppress(LivechordsError):
            if best in find_input(inputs, name):
                return name
    return str(best.index)


class LevelMeter:
    """It holds one input open for as long as a page keeps asking."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._meters: list[Meter] = []
        self._problem = ""
        self._wanted_until = time.monotonic() + UNWATCHED_SECONDS
        self._thread = threading.Thread(target=self._watch, name="meter", daemon=True)
        self._thread.start()

    @property
    def is_over(self) -> bool:
        """One that has failed lasts a moment, so that it is not tried again at every asking."""
        return not self._thread.is_alive() and time.monotonic() > self._wanted_until

    def reading(self) -> tuple[list[float], str]:
        """The decibels of each channel, and what is wrong."""
        if self._thread.is_alive():
            self._wanted_until = time.monotonic() + UNWATCHED_SECONDS
        loudest = max(self._meters, key=lambda meter: meter.level_db, default=None)
        return [meter.level_db for meter in self._meters], self._problem or (loudest.warning if loudest else "")

    def close(self) -> None:
        """It returns when the input is free."""
        self._wanted_until = 0.0
        self._thread.join()

    def _watch(self) -> None:
        try:
            source = DeviceSource(launch_capture(self.name or None, None), None)
        except LivechordsError as error:
            self._problem = str(error)
            return
        ring = source.start()
        self._meters = [Meter(source.sample_rate, has_gain=True) for _ in range(source.channels)]
        while time.monotonic() < self._wanted_until:
            time.sleep(READ_SECONDS)
            if len(block := ring.read(0)[1]):
                for channel, meter in enumerate(self._meters):
                    meter.hear(block[:, channel : channel + 1])
            self._problem = "" if source.connected else "the input has gone; plug it in again"
        source.close()
        while not source.finished:
            time.sleep(READ_SECONDS)
