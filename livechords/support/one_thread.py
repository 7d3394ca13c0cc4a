"""Keeping numpy's matrix products on the thread that asks for them."""

import threading
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController


@cache
def _blas_libraries() -> list[Any]:
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


class _OneThread:
    """A context in which BLAS uses one thread. Its pool would only spin, on cores that a DAW needs.

    The setting belongs to the whole process, so it is put back when the last thread leaves.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._inside = 0
        self._changed: list[tuple[Any, int]] = []

    def __enter__(self) -> None:
        with self._lock:
            self._inside += 1
            if self._inside > 1:
                return
            for library in _blas_libraries():
                threads = library.get_num_threads()
                if threads != 1:
                    self._changed.append((library, threads))
                    library.set_num_threads(1)

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            while self._changed and not self._inside:
                library, threads = self._changed.pop()
                library.set_num_threads(threads)


one_thread = _OneThread()
