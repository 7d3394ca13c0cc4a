"""Where the display stands in the song, which is what a forecast starts from."""

from livechords.decoding.decoder import Decision
from livechords.decoding.memory.song_memory import PLAIN_STATES
from livechords.decoding.memory.trail import Trail
from livechords.harmony.chord import Chord


class Standing:
    """Follows the decoder's decisions as major and minor triads, and keeps the whole chord that each last was."""

    def __init__(self, hop_seconds: float) -> None:
        self.hop_seconds = hop_seconds
        self.current = 0
        self.start_frame = 0
        self.previous = 0
        self.previous_frames = 0
        self.trail = Trail()
        self.chords: dict[int, Chord] = {}

    def follow(self, decision: Decision) -> bool:
        """Whether a new triad has begun."""
        state = int(PLAIN_STATES[decision.state])
        self.chords[state] = decision.chord
        if state == self.current:
            return False
        self.previous = self.current
        self.previous_frames = decision.start_frame - self.start_frame if self.current else 0
        self.current = state
        self.start_frame = decision.start_frame
        self.trail.add(state, decision.start_frame * self.hop_seconds)
        return True
