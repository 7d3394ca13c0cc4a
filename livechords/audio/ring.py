"""A ring buffer between one thread that receives audio and one that uses it."""

import threading

import numpy as np


class RingBuffer:
    """Holds the newest `capacity` samples. Writing never waits, so a slow reader loses the oldest, and is told."""

    def __init__(self, capacity: int, channels: int) -> None:
        self._samples = np.zeros((capacity, channels), np.float32)
        self._written = 0
        self._read = 0
        self._changed = threading.Condition()

    def __len__(self) -> int:
        return min(self._written - self._read, len(self._samples))

    def write(self, block: np.ndarray) -> None:
        """Copy (samples, channels) in, over the oldest if there is no room."""
        capacity = len(self._samples)
        kept = block[-capacity:]
        with self._changed:
            start = (self._written + len(block) - len(kept)) % capacity
            head = min(len(kept), capacity - start)
            self._samples[start : start + head] = kept[:head]
            self._samples[: len(kept) - head] = kept[head:]
            self._written += len(block)
            self._changed.notify_all()

    def wait_for_room(self, samples: int, timeout: float) -> bool:
        with self._changed:
            return self._changed.wait_for(lambda: len(self) + samples <= len(self._samples), timeout)

    def read(self, timeout: float) -> tuple[int, np.ndarray]:
        """How many samples were overwritten since the last read, and a copy of all that came after them."""
        with self._changed:
            self._changed.wait_for(self.__len__, timeout)
            count = len(self)
            lost = self._written - self._read - count
            start = (self._written - count) % len(self._samples)
            head = self._samples[start : start + count]
            block = np.concatenate((head, self._samples[: count - len(head)]))
            self._read = self._written
            self._changed.notify_all()
        return lost, block
