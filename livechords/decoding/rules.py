"""The decoders' hand-set numbers. Those that a trained weight depends on are in the model file instead."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Threshold:
    """What it takes for a chord to gain a feature, such as a seventh."""

    margin: float
    """How far the feature's probability must lead that of the chord on display."""
    evidence: float
    """How much of that lead must build up, in probability times seconds."""
    undoing: float = 3.0
    """It takes this many times as much to drop the feature again, or to swap it for another."""


@dataclass(frozen=True)
class ChordRules:
    rare_triad_odds: float = 0.2
    """A passing note often makes a plain triad sound suspended, diminished or augmented, so those start behind."""
    song_seconds: float = 20.0
    """Chords must go on for about this long to count as a song, in which N needs more evidence."""
    hindsight_seconds: float = 3.0
    """How far before its decision a live chord's start may be placed."""
    same_start_seconds: float = 0.75
    """A seventh or a bass that shows this soon after its triad was there from the start."""
    rare_wait_seconds: float = 0.35
    """Live, a triad that may be a rare one is held back for up to this long, so that the plain one is never sent."""
    confidence_powers: tuple[float, float] = (0.25, 0.55)
    """Of the network's odds and the priors', which are often sure of a chord before the network has heard much."""
    added: Threshold = Threshold(0.0, 0.1)
    bass: Threshold = Threshold(0.4, 0.12)
    """A wrong slash bass misleads more than a missing one."""
    power: Threshold = Threshold(0.2, 0.04)
    rare: Threshold = Threshold(0.3, 0.06)
    """For a diminished or an augmented triad."""
    sus_margins: tuple[float, float] = (0.7, 0.6)
    """For sus4 and sus2, in place of that margin. A melody often makes a plain triad sound suspended."""
    power_odds: float = 12.0
    """Labels mostly give a power chord the triad that it stands for, so the network underrates a missing third."""
    power_song_share: float = 0.5
    """The network's mean chance of a missing third, on overdriven power chords."""
    power_habit_seconds: float = 10.0


@dataclass(frozen=True)
class ForecastRules:
    every_seconds: float = 0.2
    shown_from: float = 0.5
    kept_from: float = 0.4
    """A forecast that is on display stays until its chance falls below this."""
    moved_seconds: float = 0.08
    changed_confidence: float = 0.15
    """A forecast of the same chord is given again only once its time or its confidence has changed by this much."""


@dataclass(frozen=True)
class OnlineBeatRules:
    phase_weight: float = 0.5
    tempo_weight: float = 0.08
    """The network's outputs already sum up the past, so each frame's count for only a part."""
    drift_chance: float = 0.02
    """That the tempo moves to a neighbouring one in a frame."""
    jump_chance: float = 1e-5
    """That the music has become something else altogether."""
    lead_seconds: float = 0.1
    """A beat is given in the first frame that ends this near to it, which leaves outputs at least half as long."""
    shortest_gap: float = 0.6
    """Between two beats that are given, as a share of a beat's length."""
    pulse_rate: float = 0.12
    """How fast the belief that there is a pulse follows the network, in each frame."""
    least_pulse: float = 0.6
    fit_rate: float = 0.05
    least_fit: float = 0.4
    """With no chord, beats begin only once the network's phase has kept this well to a steady one, as drums do.

    The syllables of speech can pass for a pulse, but they keep no time.
    """
    tempo_rate: float = 0.2
    """How fast the tempo that is given follows the length of each beat."""
    same_tempo: float = 0.12
    settling_seconds: float = 6.0
    """A tempo has settled once the network has been sure of it for this long in all."""
    wavering_chance: float = 0.3
    """After that it is held, from the first beat at which the network gives this much to it and to a recount of it."""
    forget_seconds: float = 3.0
    """After this long with no pulse, whatever comes is another piece."""
    place_weight: float = 0.8
    change_weight: float = 0.3
    """How much the network, and a change of chord, say about a beat's place in its bar."""
    odd_chance: float = 0.2
    """What stands for the network's chance in a metre that it does not know. It wins when the network is lost."""
    longest_chord_beats: int = 16
    least_lead: float = 0.3
    """A place is given once it leads every other by this much, as a log of odds."""


@dataclass(frozen=True)
class OfflineBeatRules:
    change_age_seconds: float = 0.15
    """Chord changes are told to the network as late as they would be live."""
    steadiness: float = 60.0
    """A change in the beat's length costs this many times the log of its ratio."""
    tempo_weight: float = 0.5
    usual_bpm: float = 115.0
    octave_cost: float = 0.8
    """For a tempo an octave from the usual one, unless the player has given a tempo. It settles close calls."""
    place_weight: float = 0.3
    """It is low because the network says much the same of neighbouring beats."""
    odd_chance: float = 0.3
    """What stands for the network's chance in a metre that it does not know. It wins when the network is lost."""
    echo_bonus: float = 20.0
    """For a bar line where the chords repeat the way into a short bar."""
    judged_beats: int = 7
    least_fit: float = 0.25
    """Over that many beats, as a log of odds against any phase at all. Below it, the music is in free time."""
    steady_fit: float = 1.1
    """So is a whole run of beats whose mean is below this."""
    sure_fit: float = 1.7
    sure_chance: float = 0.5
    """Below that mean fit the tempo is in doubt. So are a tempo and a metre that the network gives less chance."""
    fewest_beats: int = 6
    long_run_beats: int = 16
    """A shorter run may be chance, so it counts only if its tempo is in no doubt."""
    same_piece_seconds: float = 4.0
    """Runs of beats that are no further apart are held to one way of counting."""
    wavering_chance: float = 0.05
    """A stretch in triplet time is only a recount if the network gives the main tempo this much chance there."""
    most_missed: float = 0.7
    """If a greater share of the chords change between the beats, double time is tried."""


CHORD_RULES = ChordRules()
OFFLINE_CHORD_RULES = ChordRules(added=Threshold(0.0, 0.07))
"""A whole file has no display to keep steady, so a seventh needs less evidence."""
FORECAST_RULES = ForecastRules()
ONLINE_BEAT_RULES = OnlineBeatRules()
OFFLINE_BEAT_RULES = OfflineBeatRules()
