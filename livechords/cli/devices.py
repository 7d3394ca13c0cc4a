"""`livechords devices`."""

from collections.abc import Callable

import click

from livechords.audio.devices import Listings, list_inputs, physical_inputs
from livechords.errors import LivechordsError
from livechords.live.outputs.midi_ports import list_outputs
from livechords.support.terminal_text import printable


@click.command("devices")
def command() -> None:
    """List audio inputs and MIDI outputs."""
    _print_list("Audio inputs (--input)", lambda: [_described(each) for each in physical_inputs(list_inputs())])
    _print_list("MIDI outputs (--midi)", list_outputs)


def _described(listings: Listings) -> str:
    best, *others = listings
    line = f"{best.index}: {best.full_name}, {best.real_channels} channels at {best.sample_rate} Hz"
    if any(each.is_default for each in listings):
        line += ", default"
    if others:
        line += "; also " + ", ".join(f"{each.index} ({each.host})" for each in others)
    return line


def _print_list(title: str, find: Callable[[], list[str]]) -> None:
    try:
        lines = find() or ["none"]
    except LivechordsError as error:
        lines = [f"none: {error}"]
    print(f"{title}:")
    for line in lines:
        print(f"  {printable(line)}")
