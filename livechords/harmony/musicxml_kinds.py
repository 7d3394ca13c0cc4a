"""How MusicXML names chords, for reading and for writing."""

KINDS = {
    "major": {0, 4, 7},
    "minor": {0, 3, 7},
    "augmented": {0, 4, 8},
    "diminished": {0, 3, 6},
    "dominant": {0, 4, 7, 10},
    "major-seventh": {0, 4, 7, 11},
    "minor-seventh": {0, 3, 7, 10},
    "diminished-seventh": {0, 3, 6, 9},
    "augmented-seventh": {0, 4, 8, 10},
    "half-diminished": {0, 3, 6, 10},
    "major-minor": {0, 3, 7, 11},
    "major-sixth": {0, 4, 7, 9},
    "minor-sixth": {0, 3, 7, 9},
    "dominant-ninth": {0, 4, 7, 10, 14},
    "major-ninth": {0, 4, 7, 11, 14},
    "minor-ninth": {0, 3, 7, 10, 14},
    "dominant-11th": {0, 4, 7, 10, 14, 17},
    "major-11th": {0, 4, 7, 11, 14, 17},
    "minor-11th": {0, 3, 7, 10, 14, 17},
    "dominant-13th": {0, 4, 7, 10, 14, 17, 21},
    "major-13th": {0, 4, 7, 11, 14, 17, 21},
    "minor-13th": {0, 3, 7, 10, 14, 17, 21},
    "suspended-second": {0, 2, 7},
    "suspended-fourth": {0, 5, 7},
    "power": {0, 7},
}
ADDED_DEGREES = {10: (7, 0), 11: (7, 1), 15: (9, 1), 18: (11, 1), 20: (13, -1)}
"""MusicXML counts an added degree from a dominant chord's."""
