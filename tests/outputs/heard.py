from livechords.changes import ChordHeard
from livechords.harmony.key import Key
from livechords.harmony.parse import parse_chord
from livechords.live.announcer import Announcer


def heard(*labels, key="C"):
    """What the outputs are told of these chords, a second apart."""
    announcer = Announcer(Key.parse(key))
    changes = [ChordHeard(parse_chord(label), float(at), at + 0.2, 0.9) for at, label in enumerate(labels)]
    return [delivery.announcement for change in changes for delivery in announcer.chord(change)]
