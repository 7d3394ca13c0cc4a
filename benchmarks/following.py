"""Follow rendered Billboard songs on damaged sheets, before and after a rehearsal that differs from the gig.

    python -m benchmarks.following BILLBOARD [--songs 50]

BILLBOARD is as for benchmarks.keys. The songs are by the artists that the key and form networks never met. The
rehearsal and the gig are played by other bands, in any two keys and at other tempos, in a soundfont that was kept out
of training. Each gig has one surprise in its form, and two seconds of a chord that is not in the song. Every second
rehearsal has a surprise of its own.
"""

import argparse
import contextlib
import io
import tempfile
from dataclasses import replace
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.rendered import SEED, studio
from benchmarks.takes import table
from livechords import ChordChange, Forecast, Place, Tracker
from livechords.annotations.billboard import FILE_NAME, AnnotatedSong, read_annotated_song
from livechords.annotations.timeline import Timeline
from livechords.cli.main import run
from livechords.corpus.synth import ensembles
from livechords.corpus.synth.charts import song_chart, song_feel
from livechords.corpus.synth.notes import RATE
from livechords.decoding.follow.route import chart_state
from livechords.harmony.chord import NO_CHORD, STATES
from livechords.support.parallel import in_processes
from livechords.training.billboard.songs import is_held_out
from livechords.training.stages.follow.charts import Damage, sheet_lines

DAMAGE = Damage(wrong=0.05, shortest_seconds=0.6)
SURPRISES = ("an extra section", "a cut section", "a stop and a restart")
BANDS = (ensembles.band, ensembles.band, ensembles.solo_guitar, ensembles.solo_keyboard)
STEP = 0.1


def sections_of(song):
    """The numbers of the bars of each section that has a chord."""
    runs = [list(run) for _, run in groupby(range(len(song.bars)), lambda bar: song.bars[bar].section)]
    return [run for run in runs if any(chord for bar in run for chord in song.bars[bar].chords)]


def typed(rng, song):
    """The sheet, and for each of its lines with chords: its number, and the bar at which it begins."""
    text, lines = ["{title: Song}"], []
    edges = [bar.start for bar in song.bars] + [song.bars[-1].end]
    for bars in sections_of(song):
        text += ["", f"{{start_of_part: {song.bars[bars[0]].section[2] or 'part'}}}"]
        for line in sheet_lines(rng, AnnotatedSong("", song.bars[bars[0] : bars[-1] + 1]).spans(), DAMAGE):
            is_first = text[-1].startswith("{")
            text.append(line.text)
            lines.append((len(text), bars[0] if is_first else np.interp(line.start, edges, range(len(edges)))))
        text.append("{end_of_part}")
    return "\n".join(text), np.array(lines)


def with_surprise(rng, sections, surprise):
    """The bars in the order played, with -1 for silence, and the place in that order where the surprise comes."""
    at = int(rng.integers(1, len(sections) - 1))
    before, after = sections[:at], sections[at:]
    if surprise == "an extra section":
        after = [sections[at - 1], *after]
    elif surprise == "a cut section":
        after = after[1:]
    elif surprise:
        before, after = [*before, after[0][: len(after[0]) // 2 + 1], [-1] * 3], sections[at - 1 :]
    return [bar for section in before + after for bar in section], sum(map(len, before))


def played(rng, song, order, strange_from=None):
    """The sound, its chart, and the times of the chord that is not in the song."""
    silent = replace(song.bars[0], chords=(NO_CHORD,) * len(song.bars[0].chords))
    bars = [song.bars[bar] if bar >= 0 else silent for bar in order]
    feel = song_feel(rng, song)
    chart = song_chart(rng, AnnotatedSong("", tuple(bars)), 900, feel)
    strange = None
    if strange_from is not None:
        first = strange_from * chart.steps_per_bar
        end = min(len(chart.chords), int(np.searchsorted(chart.times, chart.times[first] + 2)))
        own = set(map(chart_state, chart.chords))
        chord = STATES[rng.choice([state for state in range(1, 25) if state not in own] or [1])]
        chart = replace(chart, chords=[*chart.chords[:first], *[chord] * (end - first), *chart.chords[end:]])
        strange = (chart.times[first], chart.times[end], chord)
    room = studio(rng, chart.times[-1] + 2)
    sound = room.finish(BANDS[rng.integers(len(BANDS))](room, chart), None).sound
    for place in np.flatnonzero(np.array(order) < 0):
        start, end = chart.times[[place * chart.steps_per_bar, (place + 1) * chart.steps_per_bar]]
        sound[round(start * RATE) : round(end * RATE)] = 0
    return sound, chart, strange


def standing(events, kind, moments):
    """The last event of a kind at each moment."""
    own = [None, *(each for each in events if isinstance(each, kind))]
    return [own[at] for at in np.searchsorted([each.decided for each in own[1:]], moments, "right")]


def triads_of_lines(song, lines):
    """What is really played on each line, by its number."""
    edges = [bar.start for bar in song.bars] + [song.bars[-1].end]
    times = np.interp([*lines[:, 1], len(song.bars)], range(len(edges)), edges)
    played = Timeline(song.spans())
    spans = (played.covering(start + 0.01, end - 0.01) for start, end in pairwise(times))
    triads = ([state for state, _ in groupby(chart_state(each.chord) for each in own if each.chord)] for own in spans)
    return dict(zip(lines[:, 0], triads, strict=True))


def measured(events, chart, order, lines, surprise_at, strange, triads):
    bar_times = chart.times[:: chart.steps_per_bar]
    moments = np.arange(chart.times[0], chart.times[-1], STEP)

    def true_lines(times):
        places = np.clip(np.interp(times, bar_times, range(len(bar_times))), 0, len(order) - 1e-6)
        bars = np.array(order)[places.astype(int)] + places % 1
        return lines[np.maximum(0, np.searchsorted(lines[:, 1], bars, "right") - 1), 0], bars >= 0

    said = [place.line if place and place.song else 0 for place in standing(events, Place, moments)]
    is_right = np.any([true_lines(moments + slack)[0] == said for slack in (-0.5, 0, 0.5)], axis=0)
    is_alike = [triads.get(one) == triads[other] for one, other in zip(said, true_lines(moments)[0], strict=True)]
    is_music = true_lines(moments)[1]
    true = np.array([chart_state(chart.chords[step]) for step in np.searchsorted(chart.times, moments, "right") - 1])
    shown = np.array([chart_state(each.chord) if each else 0 for each in standing(events, ChordChange, moments)])
    # It is back once it has been right for two seconds running.
    back = np.convolve(is_right[moments >= bar_times[surprise_at]], np.ones(20), "valid") == 20
    during = (moments > strange[0]) & (moments < strange[1])
    return {
        "line": is_right[is_music],
        "alike": (is_right | is_alike)[is_music],
        "shown": (shown == true)[is_music & (true < 25)],
        "bars": (back.argmax() * STEP if back.any() else np.inf) / np.median(np.diff(bar_times)),
        "strange": shown[during] == chart_state(strange[2]),
    }


def trial(numbered):
    number, path = numbered
    rng = np.random.default_rng([SEED, number])
    song = read_annotated_song(path)
    sections = sections_of(song)
    text, lines = typed(rng, song)
    order, surprise_at = with_surprise(rng, sections, SURPRISES[number % 3])
    calm = [at for at in range(8, len(order) - 4) if not -4 < at - surprise_at < 12 and min(order[at : at + 3]) >= 0]
    sound, chart, strange = played(rng, song, order, int(rng.choice(calm)))
    rehearsed, _ = with_surprise(rng, sections, rng.choice(SURPRISES[:2]) if number % 2 else "")
    results = {}
    with tempfile.TemporaryDirectory() as name:
        (sheet := Path(name, "song.cho")).write_text(text)
        soundfile.write(take := Path(name, "take.wav"), played(rng, song, rehearsed)[0], RATE)
        for kind in ("no chart", "sheet", "learned"):
            if kind == "learned":
                with contextlib.redirect_stdout(io.StringIO()):
                    run(["learn", str(take), "--songs", name, "--device", "cpu"])
            tracker = Tracker(RATE, songs=None if kind == "no chart" else sheet, device="cpu")
            events = [each for each in tracker.feed_events(sound) if not isinstance(each, Forecast)]
            results[kind] = measured(events, chart, order, lines, surprise_at, strange, triads_of_lines(song, lines))
    return results


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("billboard", type=Path)
    parser.add_argument("--songs", type=int, default=50)
    arguments = parser.parse_args()
    paths = sorted(arguments.billboard.glob(f"billboard-2.0-salami_chords/*/{FILE_NAME}"))
    songs = {read_annotated_song(path).bars: path for path in paths if is_held_out(read_annotated_song(path))}
    usable = [
        path for bars, path in songs.items() if len(sections_of(AnnotatedSong("", bars))) > 4 and 40 < len(bars) < 140
    ]
    chosen = np.random.default_rng(SEED).permutation(usable)[: arguments.songs]
    trials = list(in_processes(trial, list(enumerate(chosen)), None))
    rows = []
    for kind in trials[0]:
        own = [each[kind] for each in trials]
        line, alike, shown, strange = (
            100 * np.concatenate([each[name] for each in own]).mean() for name in ("line", "alike", "shown", "strange")
        )
        bars = [np.median([each["bars"] for each in some]) for some in (own, own[::3], own[1::3], own[2::3])]
        median_line = 100 * np.median([each["line"].mean() for each in own])
        places = [f"{line:.1f}", f"{alike:.1f}", f"{median_line:.1f}", *(f"{each:.1f}" for each in bars)]
        seen = f"{sum(each['strange'].any() for each in own)} of {len(own)}, for {strange:.0f}% of its time"
        rows.append([kind, f"{shown:.1f}", *(places if kind != "no chart" else [""] * 7), seen])
    table(
        [
            "Given",
            "shown",
            "line",
            "Or one like it",
            "Median song",
            "Bars to come back",
            *SURPRISES,
            "The strange chord is shown in",
        ],
        rows,
    )


if __name__ == "__main__":
    main()
