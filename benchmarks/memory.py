"""Whether the song memory believes its ears, on music rendered in a soundfont that it never heard.

python -m benchmarks.memory SETS [--only NAME...]
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from benchmarks import rendered
from benchmarks.takes import Take, figures, load_takes, run_parts, tracked
from livechords.corpus.synth import ensembles
from livechords.corpus.synth.charts import Chart
from livechords.corpus.synth.notes import RATE
from livechords.harmony.chord import Chord

PIECES = 24
GAP_SECONDS = 4
STOP_SECONDS = 8
KEY_CHORDS = [(0, "maj"), (2, "min"), (4, "min"), (5, "maj"), (7, "maj"), (9, "min"), (10, "maj"), (2, "maj")]


def chords_in_a_key(rng, count):
    key = int(rng.integers(12))
    numbers = np.cumsum(rng.integers(1, len(KEY_CHORDS), count)) % len(KEY_CHORDS)
    return [Chord.of(KEY_CHORDS[number][0] + key, KEY_CHORDS[number][1]) for number in numbers]


def played(number, chords, beats=None, paces=None):
    """By a band or a lone guitar. Each chord lasts four beats, or its own `beats`, at its own pace."""
    rng = np.random.default_rng([rendered.SEED, number, 1])
    steps = 2 * np.array(beats or [4] * len(chords))
    lengths = np.repeat(30 / rng.uniform(95, 140) / np.array(paces or [1] * len(chords)), steps)
    chart = Chart(list(np.repeat(chords, steps)), 0.5 + np.cumsum([0, *lengths]), 2, 8)
    studio = rendered.studio(rng, chart.times[-1])
    (ensembles.band if number % 3 else ensembles.solo_guitar)(studio, chart)
    return Take(None, studio.mix, RATE, chart.spans())


def generators():
    return [np.random.default_rng([rendered.SEED, number]) for number in range(PIECES)]


def shown(takes, memory):
    return figures(takes, [tracked(take.sound, take.rate, memory=memory) for take in takes])["shown"]


def four_chords(rng):
    """That can go round."""
    while (chords := chords_in_a_key(rng, 4))[0] == chords[-1]:
        pass
    return chords


def never_repeating(_):
    takes = [
        played(number, chords_in_a_key(rng, 32), rng.choice([2, 4, 4, 6], 32).tolist())
        for number, rng in enumerate(generators())
    ]
    print(f"shown {shown(takes, True)} with memory, {shown(takes, False)} without")


def broken_pattern(_):
    """After four times round, another chord comes where the pattern's second was due."""
    extra_delays = []
    for number, rng in enumerate(generators()):
        loop = four_chords(rng)
        new = next(chord for step in (2, 5, 7, 3) if (chord := loop[1].transposed(step)) not in loop)
        take = played(number, [*loop * 4, loop[0], new, new])
        moments = []
        for memory in (True, False):
            changes = tracked(take.sound, RATE, memory=memory)
            later = (
                each.decided for each in changes if each.decided > take.spans[-1].start and each.chord.shares_triad(new)
            )
            moments.append(next(later, take.seconds))
        extra_delays.append(1000 * (moments[0] - moments[1]))
    median, most = np.percentile(extra_delays, (50, 90))
    print(f"memory delays the new chord by {median:.0f} ms at the median, and {most:.0f} ms at the 90th percentile")


def stopping(_):
    """The band stops dead just as the pattern was to begin a fifth time."""
    counts = {True: 0, False: 0}
    for number, rng in enumerate(generators()):
        loop = four_chords(rng)
        take = played(number, loop * 4)
        fading = take.sound.copy()
        fading[-RATE // 20 :] *= np.linspace(1, 0, -(-RATE // 20), dtype=np.float32)
        sound = np.concatenate((fading, np.zeros(STOP_SECONDS * RATE))) + rng.normal(
            0, 1e-4, len(fading) + STOP_SECONDS * RATE
        )
        for memory in counts:
            late = [each.chord for each in tracked(sound, RATE, memory=memory) if each.decided > take.seconds - 0.3]
            counts[memory] += any(chord and not chord.shares_triad(loop[-1]) for chord in late)
    print(f"another chord appears after {counts[True]} of {PIECES} stops with memory, and {counts[False]} without")


def second_song(sets):
    takes = load_takes(sets / "songs")
    followers = []
    for first, second in pairwise([takes[-1], *takes]):
        before = np.concatenate((first.sound, np.zeros(GAP_SECONDS * first.rate, np.float32)))
        before = before[: len(before) // first.rate * first.rate]  # so that the second meets the same frames as alone
        seconds = len(before) / first.rate
        spans = [replace(span, start=span.start + seconds, end=span.end + seconds) for span in second.spans]
        followers.append(replace(second, sound=np.concatenate((before, second.sound)), spans=spans))
    print(f"shown {shown(takes, True)} alone, {shown(followers, True)} after another song")


def other_tempo(_):
    """Sixteen chords, and then the same again at another pace. Only the second time is scored."""
    for pace in (1.0, 1.08, 0.92):
        takes = []
        for number, rng in enumerate(generators()):
            take = played(number, chords_in_a_key(rng, 16) * 2, paces=[1] * 16 + [pace] * 16)
            takes.append(replace(take, spans=take.spans[-15:]))
        print(f"at {pace:.0%} of the tempo, memory gains {shown(takes, True) - shown(takes, False):.1f} of shown")


if __name__ == "__main__":
    run_parts(__doc__, [never_repeating, broken_pattern, stopping, second_song, other_tempo])
