"""The bytes of a 24-bit WAV file. They are ours because soundfile writes the length only on closing."""

import struct

import numpy as np

SAMPLE_BYTES = 3
HEADER_BYTES = 80
LARGEST_RIFF_BYTES = 0xFFFFFFFF
PCM = 1


def wav_header(sample_rate: int, channels: int, samples: int) -> bytes:
    """It keeps room for RF64's sizes, and becomes RF64 once the audio passes 4 GB."""
    frame_bytes = channels * SAMPLE_BYTES
    data_bytes = samples * frame_bytes
    riff_bytes = data_bytes + HEADER_BYTES - 8
    if riff_bytes < LARGEST_RIFF_BYTES:
        opening = struct.pack("<4sI4s4sI28x", b"RIFF", riff_bytes, b"WAVE", b"JUNK", 28)
    else:
        opening = struct.pack("<4sI4s", b"RF64", LARGEST_RIFF_BYTES, b"WAVE")
        opening += struct.pack("<4sIQQQI", b"ds64", 28, riff_bytes, data_bytes, samples, 0)
        data_bytes = LARGEST_RIFF_BYTES
    layout = (PCM, channels, sample_rate, sample_rate * frame_bytes, frame_bytes, 8 * SAMPLE_BYTES)
    return opening + struct.pack("<4sIHHIIHH", b"fmt ", 16, *layout) + struct.pack("<4sI", b"data", data_bytes)


def packed_samples(block: np.ndarray) -> bytes:
    scaled = np.clip(np.nan_to_num(block), -1, 1 - 2**-23) * 2**23
    four_bytes = np.round(scaled).astype("<i4").reshape(-1, 1).view(np.uint8)
    return four_bytes[:, :SAMPLE_BYTES].tobytes()
