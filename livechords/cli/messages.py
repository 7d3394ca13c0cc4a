"""Speaking to the user, on stderr, where all but results go."""

import sys
from contextlib import suppress

from livechords.support.printable import printable


def say(line: str) -> None:
    with suppress(OSError):  # the terminal may have hung up
        print(printable(line), file=sys.stderr, flush=True)


def warn(problem: object) -> None:
    say(f"livechords: {problem}")
