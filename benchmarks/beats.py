"""The figures for beats and bars.

    python -m benchmarks.beats SETS [--only NAME...]

SETS is as for benchmarks.accuracy, with .beats files beside the audio.
"""

from dataclasses import replace
from importlib.util import find_spec

import numpy as np

from benchmarks import peers, rendered
from benchmarks.takes import MUSIC, figures, load_takes, run_parts, table
from livechords import Beat, ChordChange, Tracker, transcribe_song
from livechords.annotations.beat_files import BEATS_SUFFIX, read_beats
from livechords.annotations.pairing import beside
from livechords.corpus.synth import ensembles
from livechords.corpus.synth.charts import Feel, make_chart
from livechords.corpus.synth.notes import RATE
from livechords.corpus.synth.progressions import built_in_progression
from livechords.decoding.beats.pulse import Pulse
from livechords.evaluation.measures import SKIPPED_SECONDS, Tally, score_beats
from livechords.model.beat_model import load_beat_model
from livechords.networks.device import open_model
from livechords.song.analysis import Overrides, analyse_recording
from livechords.song.bars import Bar, on_the_beats

CLIPS = 12
CLIP_SECONDS = 30
SECOND_SONG_SKIPPED_SECONDS = 8
FEELS = {
    "Waltz": lambda rng: Feel(3, 2, rng.uniform(90, 170)),
    "6/8": lambda rng: Feel(2, 3, rng.uniform(55, 100)),
    "Swing": lambda rng: Feel(4, 2, rng.uniform(90, 160), swing=0.33),
    "15% accelerando": lambda rng: Feel(4, 2, rng.uniform(85, 135), speeding=1.15),
}


def live_beats(sound, rate):
    return [event for event in Tracker(rate).feed_events(sound) if isinstance(event, Beat)]


def true_bpm(pulse):
    return 60 / float(np.median(np.diff(pulse.times)))


def with_beats(folder):
    return [(take, read_beats(path)) for take in load_takes(folder) if (path := beside(take.path, BEATS_SUFFIX))]


def cell(tallies):
    total = Tally()
    for tally in tallies:
        total.add(tally)
    return "{beat} / {downbeat}".format(**total.figures())


def recordings(sets):
    trackers = {
        "Live": lambda take, _: live_beats(take.sound, take.rate),
        "Whole files": lambda take, _: transcribe_song(take.path).beats,
        "Whole files, given the tempo": lambda take, pulse: transcribe_song(take.path, bpm=true_bpm(pulse)).beats,
        "BTrack, live": lambda take, _: peers.btrack_beats(take.sound, take.rate),
    }
    if not find_spec("btrack_beat_tracker"):
        del trackers["BTrack, live"]
    rows = []
    for title, find in trackers.items():
        scored = (
            [score_beats(pulse, find(take, pulse), title == "Live") for take, pulse in with_beats(sets / name)]
            for name in MUSIC
        )
        rows.append([title, *map(cell, scored)])
    table(["beat / downbeat", *MUSIC], rows)


def no_music(sets):
    rows = []
    for take in load_takes(sets / "nochord"):
        seconds = sum(60 / beat.bpm for beat in live_beats(take.sound, take.rate))
        rows.append([take.path.stem, f"{seconds / take.seconds:.0%}"])
    table(["Sound", "Time with beats"], rows)


def played(rng, number, feel):
    chart = make_chart(rng, CLIP_SECONDS, built_in_progression(rng), feel)
    studio = rendered.studio(rng, CLIP_SECONDS)
    (ensembles.band if number % 3 else ensembles.solo_guitar)(studio, chart)
    return studio.mix, chart.pulse()


def second_of_two(rng, number):
    """At least 15% from the first in tempo, and two seconds after it."""
    slower = rng.uniform(85, 115)
    tempos = rng.permutation([slower, slower * rng.uniform(1.15, 1.4)])
    (first, _), (second, pulse) = (played(rng, number, Feel(4, 2, bpm)) for bpm in tempos)
    start = CLIP_SECONDS + 2
    beats = live_beats(np.concatenate((first, np.zeros(2 * RATE), second)), RATE)
    unscored = SECOND_SONG_SKIPPED_SECONDS - SKIPPED_SECONDS
    moved = [
        replace(each, time=each.time - start - unscored, decided=each.decided - start - unscored) for each in beats
    ]
    return score_beats(Pulse(pulse.times - unscored, pulse.positions), moved, live=True)


def unseen_soundfont(_):
    rows = []
    for title, feel in FEELS.items():
        generators = [np.random.default_rng([rendered.SEED, number]) for number in range(CLIPS)]
        clips = [played(rng, number, feel(rng)) for number, rng in enumerate(generators)]
        rows.append([title, cell(score_beats(pulse, live_beats(sound, RATE), True) for sound, pulse in clips)])
    seconds = [second_of_two(np.random.default_rng([rendered.SEED, number]), number) for number in range(CLIPS)]
    table(["Music", "beat / downbeat, live"], [*rows, ["The second of two songs, from 8 s", cell(seconds)]])


def bars(sets):
    def read(take, **given):
        return analyse_recording(take.path, placed, beat_model, Overrides(**given), print)

    def is_right(reading, pulse):
        count = sum(isinstance(part, Bar) and not part.is_pickup for part in reading.charted())
        return abs(count - (pulse.positions == 1).sum()) <= 1

    placed = open_model("live")
    beat_model = load_beat_model()
    for name in MUSIC:
        takes = load_takes(sets / name)
        readings = list(map(read, takes))
        kinds = {"without --bars": [each.segments for each in readings]}
        kinds["with"] = [on_the_beats(each.charted(), each.seconds) for each in readings]
        for title, results in kinds.items():
            changes = [[ChordChange(each.label, each.start, 0, 1) for each in found] for found in results]
            print(f"{name}: majmin {figures(takes, changes, live=False)['majmin']} {title}")
    guitar = with_beats(sets / "guitar")
    unaided = sum(is_right(read(take), pulse) for take, pulse in guitar)
    aided = sum(is_right(read(take, bpm=true_bpm(pulse)), pulse) for take, pulse in guitar)
    print(f"guitar: {unaided} of {len(guitar)} have the right number of bars, and {aided} with --bpm")


if __name__ == "__main__":
    run_parts(__doc__, [recordings, no_music, unseen_soundfont, bars])
