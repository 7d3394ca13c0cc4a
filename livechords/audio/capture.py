"""The small process that holds an audio input open, and pipes what it hears to its parent.

It is a process because PortAudio hangs for good once a JACK server has died, and sees only the devices that were
there when it started. It also keeps the tracker's work from ever delaying the audio callback.

It writes one line of JSON, with the format or an error. Once it reads a byte, it writes packets: PACKET, then
float32 samples. It ends when its input does, or when the audio stops.
"""

import json
import os
import struct
import sys
import threading
from typing import IO, Any

from livechords.audio.devices import find_input, list_inputs, load_sounddevice
from livechords.audio.ring import RingBuffer
from livechords.errors import LivechordsError
from livechords.support.helper_process import become_helper, leave_soon

PACKET = struct.Struct("<II")
"""How many samples follow, and how often audio was lost since the last packet."""
RING_SECONDS = 4
POLL_SECONDS = 0.1
SILENT_POLLS = 15
FIRST_SILENT_POLLS = 50
BUFFER_SECONDS = 0.02


def capture(pipe: IO[bytes], name: str | None, channel: int | None, rate: int | None, channels: int | None) -> None:
    """`rate` and `channels` are given when a device comes back, so that it continues as it began."""
    sounddevice, device = load_sounddevice(), find_input(list_inputs(), name)
    if channel and channel > device.channels:
        raise LivechordsError(f"{device.name} has no channel {channel}; use --channel 1 to {device.channels}")
    rate, opened = rate or device.sample_rate, max(channel or 0, (not channel and channels) or device.real_channels)
    taken = slice(channel - 1, channel) if channel else slice(None)
    ring, overflows = RingBuffer(RING_SECONDS * rate, 1 if channel else opened), 0

    def receive(samples: Any, _count: int, _time: Any, status: Any) -> None:
        nonlocal overflows
        ring.write(samples[:, taken])
        overflows += status.input_overflow

    try:
        latency = max(BUFFER_SECONDS, sounddevice.query_devices(device.index)["default_low_input_latency"])
        stream = sounddevice.InputStream(
            rate, device=device.index, channels=opened, dtype="float32", latency=latency, callback=receive
        )
        stream.start()
    except sounddevice.PortAudioError as error:
        raise LivechordsError(
            f"cannot open {device.name} ({error}); close other programs that use it, or choose another with --input"
        ) from error
    opening = {"name": device.lasting_name, "host": device.host, "rate": rate, "channels": 1 if channel else opened}
    pipe.write(json.dumps(opening).encode() + b"\n")
    pipe.flush()
    os.read(0, 1)
    ring.read(0)  # the parent's time begins now
    dismissal = threading.Thread(target=os.read, args=(0, 1), daemon=True)
    dismissal.start()
    # Polls are counted rather than timed, so that a stall of the whole machine does not pass for a dead device.
    patience, reported = FIRST_SILENT_POLLS, overflows
    while patience and stream.active and dismissal.is_alive():
        lost, block = ring.read(POLL_SECONDS)
        patience = SILENT_POLLS if len(block) else patience - 1
        counted = overflows
        pipe.write(PACKET.pack(len(block), counted - reported + bool(lost)) + block.tobytes())
        pipe.flush()
        reported = counted
    leave_soon()
    pipe.close()  # so that the parent hears of it at once
    stream.close()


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
