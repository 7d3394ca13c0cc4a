from hypothesis import strategies as st

from livechords.harmony.chord import NO_CHORD, QUALITIES, Chord
from livechords.harmony.key import Key

chords = st.just(NO_CHORD) | st.sampled_from(
    [
        Chord.of(root, name, bass)
        for root in range(12)
        for name, (notes, _) in QUALITIES.items()
        for bass in {*notes, 10}
    ]
)
keys = st.none() | st.builds(Key.on, st.integers(0, 11), st.booleans())
