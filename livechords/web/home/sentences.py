"""A message of the commands as a sentence for the page, where nobody can give a flag or run a command."""

import os
import re
from pathlib import Path

REMEDIES = {
    r" with --input": "",
    r"try --input": "choose another input",
    r"use --channel": "choose a channel from",
    r" or use --midi alone": "",
    r",( or)? give a file": "",
    r"`livechords demo`": "the demo",
    r"run livechords learn": "learn it from a recording",
    r", or add --labels to .*": "",
    r"give --output another folder": "choose another folder",
    r"use another --web port": "switch this off and on again, to take another port",
}


def as_sentence(message: str, folder: Path | None = None) -> str:
    """Files within the `folder` are named without it."""
    if folder:
        message = re.sub(rf"{re.escape(f'{folder}{os.sep}')}((songs|recordings)[\\/])?", "", message)
    for typed, plain in REMEDIES.items():
        message = re.sub(typed, plain, message)
    if re.match(r"(?!livechords)[a-z]+ (?!\(\d)", message):  # and not a file's name
        message = message[0].upper() + message[1:]
    return message + "." * bool(message and message[-1] not in ".?")
