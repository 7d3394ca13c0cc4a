"""Making a Windows console obey escape codes, which the classic one does only when asked."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

VIRTUAL_TERMINAL_PROCESSING = 0x0004


@contextmanager
def escape_codes_on(terminal: TextIO) -> Iterator[bool]:
    """Yields whether the terminal obeys them. The console's mode is put back afterwards."""
    if sys.platform != "win32":
        yield True
        return
    import ctypes
    import msvcrt

    kernel = ctypes.WinDLL("kernel32")
    handle = ctypes.c_void_p(msvcrt.get_osfhandle(terminal.fileno()))
    mode = ctypes.c_ulong()
    if not kernel.GetConsoleMode(handle, ctypes.byref(mode)):
        yield False
        return
    try:
        yield bool(kernel.SetConsoleMode(handle, mode.value | VIRTUAL_TERMINAL_PROCESSING))
    finally:
        kernel.SetConsoleMode(handle, mode.value)
