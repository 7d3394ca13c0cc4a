"""List audio inputs and MIDI outputs."""

import argparse
from collections.abc import Callable

from livechords.errors import LivechordsError
from livechords.support.printable import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none."""


def run(_: argparse.Namespace) -> None:
    from livechords.live.outputs.midi_port import list_outputs

    _print_list("Audio inputs (--input)", _inputs)
    _print_list("MIDI outputs (--midi)", list_outputs)


def _inputs() -> list[str]:
    from livechords.audio.devices import list_inputs

    return [
        f"{each.index}: {each.full_name}, {each.real_channels} channels at {each.sample_rate} Hz"
        + ", default" * each.is_default
        for each in list_inputs()
    ]


def _print_list(title: str, find: Callable[[], list[str]]) -> None:
    try:
        lines = find() or ["none"]
    except LivechordsError as error:
        lines = [f"none: {error}"]
    print(f"{title}:", *(f"  {printable(line)}" for line in lines), sep="\n")
