"""The small process that holds an audio input open, and pipes what it hears to its parent.

It is a process because PortAudio hangs for good once a JACK server has died, and sees only the devices that were
there when it started. It also keeps the tracker's work from ever delaying the audio callback. It does without numpy,
to start sooner.

It writes one line of JSON, with the format or an error. Once it reads a byte, it writes packets: PACKET, then
float32 samples. It ends when its input does, or when the audio stops.
"""

import dataclasses
import json
import os
import queue
import struct
import sys
import threading
from typing import IO, Any

from livechords.audio.devices import Identity, InputDevice, find_input, list_inputs, load_sounddevice
from livechords.errors import LivechordsError
from livechords.support.helper_process import HelperProcess, become_helper, leave_soon

PACKET = struct.Struct("<II")
"""How many bytes follow, and how often audio was lost since the last packet."""
MOST_WAITING_BLOCKS = 400
POLL_SECONDS = 0.1
SILENT_POLLS = 15
FIRST_SILENT_POLLS = 50
BUFFER_SECONDS = 0.02


def launch_capture(name: str | None, channel: int | None, before: dict[str, Any] | None = None) -> HelperProcess:
    """Starts this module in a process of its own. `before` is the opening line of an input to find again."""
    return HelperProcess("livechords.audio.capture", json.dumps({"name": name, "channel": channel, "before": before}))


class _Input:
    """An open stream, whose callback only queues."""

    def __init__(self, device: InputDevice, rate: int, channels: int) -> None:
        sounddevice = load_sounddevice()
        self.device = device
        self.rate = rate
        self.channels = channels
        self.blocks: queue.Queue[bytes] = queue.Queue(MOST_WAITING_BLOCKS)
        self.overflows = 0
        latency = max(BUFFER_SECONDS, sounddevice.query_devices(device.index)["default_low_input_latency"])
        self.stream = sounddevice.RawInputStream(
            rate, device=device.index, channels=channels, dtype="float32", latency=latency, callback=self._receive
        )
        self.stream.start()

    def _receive(self, samples: Any, _count: int, _time: Any, status: Any) -> None:
        self.overflows += status.input_overflow
        try:
            self.blocks.put_nowait(bytes(samples))
        except queue.Full:
            self.overflows += 1


def _open(listings: list[InputDevice], channel: int | None, rate: int | None, channels: int | None) -> _Input:
    """The first listing that will open."""
    usable = [device for device in listings if device.channels >= (channel or 1)]
    if not usable:
        most = max(device.channels for device in listings)
        raise LivechordsError(f"{listings[0].name} has no channel {channel}; use --channel 1 to {most}")
    problems = []
    for device in usable:
        try:
            return _Input(device, rate or device.sample_rate, channels or max(channel or 0, device.real_channels))
        except load_sounddevice().PortAudioError as error:
            problems.append(error)
    raise LivechordsError(
        f"cannot open {usable[0].name} ({problems[0]}); "
        "allow the microphone, close other programs that use it, or choose another with --input"
    )


def capture(pipe: IO[bytes], name: str | None, channel: int | None, before: dict[str, Any] | None) -> None:
    """`before` is the first opening of a device that has come back, so that it continues as it began."""
    inputs = list_inputs()
    if before:
        source = _open([Identity(**before["identity"]).find(inputs)], channel, before["rate"], before["channels"])
    else:
        source = _open(find_input(inputs, name), channel, None, None)
    identity = dataclasses.asdict(Identity.of(source.device, inputs))
    opening = {"identity": identity, "rate": source.rate, "channels": source.channels}
    pipe.write(json.dumps(opening).encode() + b"\n")
    pipe.flush()
    os.read(0, 1)
    while not source.blocks.empty():  # the parent's time begins now
        source.blocks.get()
    _relay(source, pipe)
    leave_soon()
    pipe.close()  # so that the parent hears of it at once
    source.stream.close()


def _relay(source: _Input, pipe: IO[bytes]) -> None:
    dismissal = threading.Thread(target=os.read, args=(0, 1), daemon=True)
    dismissal.start()
    reported = source.overflows
    # Polls are counted rather than timed, so that a stall of the whole machine does not pass for a dead device.
    patience = FIRST_SILENT_POLLS
    while patience and source.stream.active and dismissal.is_alive():
        try:
            block = source.blocks.get(timeout=POLL_SECONDS)
        except queue.Empty:
            patience -= 1
            continue
        patience = SILENT_POLLS
        overflows = source.overflows - reported
        reported += overflows
        pipe.write(PACKET.pack(len(block), overflows) + block)
        pipe.flush()


def main() -> None:
    pipe = os.fdopen(become_helper(), "wb")
    try:
        capture(pipe, **json.loads(sys.argv[1]))
    except LivechordsError as error:
        pipe.write(json.dumps({"error": str(error)}).encode() + b"\n")
    finally:
        leave_soon()  # sounddevice closes PortAudio as Python exits
        pipe.close()


if __name__ == "__main__":
    main()
