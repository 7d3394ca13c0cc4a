"""One chord symbol in MusicXML."""

from xml.etree.ElementTree import Element, SubElement

from livechords.harmony.chord import Chord, degree_name
from livechords.harmony.key import Key
from livechords.harmony.musicxml_kinds import ADDED_DEGREES, KINDS
from livechords.harmony.spelling import NO_CHORD_NAME, Spelling


def add(parent: Element, tag: str, value: object, **attributes: str) -> None:
    SubElement(parent, tag, attributes).text = str(value)


def harmony(chord: Chord, key: Key | None, spelling: Spelling) -> Element:
    element = Element("harmony")
    if not chord:
        add(SubElement(element, "root"), "root-step", "C", text="")
        add(element, "kind", "none", text=NO_CHORD_NAME)
        return element
    root, suffix, bass = spelling.name_parts(chord, key)
    _add_note(element, "root", root)
    intervals = chord.intervals | {0}
    kind = min(KINDS, key=lambda name: len(intervals - KINDS[name]) + 2 * len(KINDS[name] - intervals))
    add(element, "kind", kind, text=suffix)
    if bass:
        _add_note(element, "bass", bass[1:])
    for interval in sorted(intervals ^ KINDS[kind]):
        _add_degree(element, interval, is_added=interval in intervals)
    return element


def _add_note(harmony: Element, tag: str, name: str) -> None:
    note = SubElement(harmony, tag)
    add(note, f"{tag}-step", name[0])
    if name[1:]:
        add(note, f"{tag}-alter", name.count("#") - name.count("b"))


def _add_degree(harmony: Element, interval: int, is_added: bool) -> None:
    """Unprinted, since the kind's text has it already."""
    name = degree_name(interval)
    number, alter = ADDED_DEGREES.get(interval, (int(name.lstrip("b#")), name.count("#") - name.count("b")))
    degree = SubElement(harmony, "degree", {"print-object": "no"})
    add(degree, "degree-value", number)
    add(degree, "degree-alter", alter if is_added else 0)
    add(degree, "degree-type", "add" if is_added else "subtract")
