"""Reading single key presses from the terminal."""

import os
import re
import sys
from contextlib import suppress

if sys.platform == "win32":
    import msvcrt

    class Keys:
        def pressed(self) -> str:
            typed = ""
            while msvcrt.kbhit():
                if (key := msvcrt.getwch()) in "\0\xe0":  # an arrow or a function key comes as two
                    key = {"H": "+", "P": "-", "K": "←", "M": "→"}.get(msvcrt.getwch(), "")
                typed += key
            return typed

        def restore(self) -> None:
            """The console's mode was never changed."""

else:
    import select
    import termios
    import tty

    ARROWS = {"A": "+", "B": "-", "C": "→", "D": "←"}

    class Keys:
        """From the controlling terminal rather than standard input, which may be carrying audio."""

        def __init__(self) -> None:
            self._terminal: int | None = None
            with suppress(OSError, termios.error):
                terminal = os.dup(0) if os.isatty(0) else os.open("/dev/tty", os.O_RDONLY)
                self._saved = termios.tcgetattr(terminal)
                if _in_background(terminal):
                    return  # touching the terminal would suspend us
                mode = termios.tcgetattr(terminal)
                mode[tty.LFLAG] &= ~(termios.ICANON | termios.ECHO)
                # Ctrl-Z would leave the notes sounding, as Ctrl-S would freeze the screen.
                mode[tty.CC][termios.VSUSP] = os.fpathconf(terminal, "PC_VDISABLE")
                mode[tty.IFLAG] &= ~termios.IXON
                mode[tty.CC][termios.VMIN] = 1
                mode[tty.CC][termios.VTIME] = 0
                termios.tcsetattr(terminal, termios.TCSANOW, mode)
                self._terminal = terminal

        def pressed(self) -> str:
            """What was typed since the last call, with the up and down arrows as + and -, and the others as ← and →."""
            with suppress(OSError):
                if self._terminal is not None and select.select([self._terminal], [], [], 0)[0]:
                    typed = os.read(self._terminal, 256).decode(errors="ignore")
                    return re.sub(r"\x1b[\[O][\d;]*(.)", lambda key: ARROWS.get(key[1], ""), typed)
            return ""

        def restore(self) -> None:
            if self._terminal is not None:
                with suppress(termios.error):
                    termios.tcsetattr(self._terminal, termios.TCSANOW, self._saved)

    def _in_background(terminal: int) -> bool:
        try:
            return os.tcgetpgrp(terminal) != os.getpgrp()
        except OSError:
            return False
