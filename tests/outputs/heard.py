from livechords import ChordChange
from livechords.harmony.key import Key
from livechords.harmony.parse import parse_chord
from livechords.live.outputs.output import Announcement


def announcements(*labels, key="C"):
    """A second apart."""
    return [
        Announcement(ChordChange(label, float(at), at + 0.2, 0.9), parse_chord(label), Key.parse(key), at + 1)
        for at, label in enumerate(labels)
    ]
