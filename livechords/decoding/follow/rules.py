"""The chart follower's hand-set numbers. They were chosen with damaged charts of rendered and real songs.

The trained weighers have learned what these make the filters say, so train them again after changing one.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class FilterRules:
    evidence: float = 2.0
    """The power of a second's evidence. Frames are far from independent, so it is much less than their number."""
    floor: float = 0.3
    """Added to the chance of each chord, since the chart or the network may be wrong."""
    related: float = 0.25
    """How well a triad fits a written chord that has two of its notes, as C does Am7."""
    break_share: float = 0.5
    """Of the chance of no chord, how much counts for any chord while the beat goes on."""
    stop_share: float = 0.3
    """The same, once the beat has stopped."""
    wrong_chord: float = 0.02
    """The chance that the band plays another chord in a written one's place."""
    wrong_fit: float = 0.75
    """How well that fits what is heard, as a share of how well the right chord would."""
    away_fit: float = 0.15
    """The same, for a band that has left the chart altogether."""
    leaving: float = 0.002
    """The chance each second that the band leaves the chart or stops."""
    returning: float = 0.3
    """The chance each second that it comes back."""
    resuming: float = 0.4
    """The share of those times that it goes on from where it left. Otherwise it begins a section."""
    anywhere: float = 1e-4
    """The chance each second of a jump to any place at all."""
    on_beat: float = 3.0
    off_beat: float = 0.5
    """What moving on is multiplied by, on and between the beat tracker's beats."""
    slip: float = 0.0004
    """The chance of holding a beat twice or of skipping one; on a sheet, that of skipping a chord."""
    loop: float = 0.001
    """The chance of going back or on by a few bars, or of playing a line again."""
    section_jump: float = 0.05
    """The chance that a section is not followed by the next."""
    far_jump: float = 0.1
    """What a jump to another section counts for, against playing this one again or leaving the next one out."""
    as_written: float = 0.25
    """The chance of the chart's own order, at a place where the rehearsal had another."""
    tempo_step: float = 14.0
    """A change of tempo at a beat has the weight exp(-this * |log ratio|)."""
    length_spread: float = 0.55
    """On a sheet, of the log of a chord's length about the guess from its words."""
    long_chord: float = 0.02
    long_chord_seconds: float = 2.0
    """The chance that a chord is held for very long, and how much longer it is then expected to go on."""
    guess_weight: float = 1.5
    """How much that guess counts, against each earlier playing of the same three chords."""
    unlike_context: float = 0.1
    """What an earlier length counts for, for each of the chord and its two neighbours that was another."""


BAR_RULES = FilterRules()
SHEET_RULES = FilterRules(
    evidence=3.2,
    wrong_chord=0.06,
    wrong_fit=1.0,
    returning=0.6,
    resuming=0.6,
    anywhere=3e-5,
    on_beat=2.2,
    off_beat=0.6,
    slip=0.05,
    loop=0.006,
    far_jump=0.03,
    section_jump=0.04,
)


@dataclass(frozen=True)
class FinderRules:
    unknown_song: float = 0.35
    """The chance that a song is not in a large book. Whoever gives just one chart is far likelier to play it."""
    unknown_of_one: float = 0.1
    least_chance: float = 0.012
    """No chord is a greater surprise than this in an unknown song, so one lucky match proves little."""
    next_on_list: float = 0.65
    """The share of the rest that goes to the setlist's next song. A tenth of that goes to the one after."""
    on_list: float = 0.15
    """The share that all the songs on the setlist have between them."""
    same_again: float = 0.08
    """The share for a song that has just ended. One that stopped part of the way through has `unfinished`."""
    unfinished: float = 0.6
    segue: float = 0.0003
    """The chance at each chord that another song begins with no pause."""
    picked_segue: float = 1e-8
    """The same, in a song that the leader has picked."""
    noodling: float = 0.001
    """The chance at each chord of unknown music that a song begins."""
    late_start: float = 0.08
    """The chance that a song is not begun at the top."""
    unwritten_intro: float = 0.1
    habit: float = 0.15
    """How far an unknown song is expected to repeat its own changes."""
    right_chord: float = 0.75
    """The chance that the chord that is heard is the chart's."""
    foreign_chord: float = 0.25
    """What any other chord counts for, if the chart does not even have it somewhere else."""
    moves: tuple[float, float, float, float] = (0.06, 0.84, 0.06, 0.03)
    """The chances that a chord that is heard is on the same written chord, or the next, or the second or third."""
    jump: float = 0.008
    key_change: float = 2e-5
    leaving: float = 0.004
    returning: float = 0.25
    tempo_spread: float = 0.14
    """Of the log of a chord's length, about that in a chart with bars and a tempo."""
    right_length: float = 0.65
    right_tempo: float = 0.9
    claim_from: float = 0.75
    keep_from: float = 0.25


FINDER_RULES = FinderRules()
