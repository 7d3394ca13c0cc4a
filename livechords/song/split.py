"""Finding the songs in a long recording, such as a rehearsal.

The chords come in stretches, with silence, talk or a drum break between them. Neighbouring stretches are joined, the
likeliest first, for as long as they seem to be one song. What is left over is tuning, noodling and false starts.
"""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np

from livechords.changes import Span
from livechords.decoding.beats.pulse import Pulse
from livechords.decoding.keys import is_minor
from livechords.song import grid

SHORTEST_GAP_SECONDS = 0.8
BREAK_SECONDS = 3.0
"""A band may well stop for this long within a song."""
LONGEST_BREAK_SECONDS = 30.0
USUAL_SONG_SECONDS = 300.0
SAME_TEMPO = 0.025
SHORTEST_SONG_SECONDS = 18.0
SHORTEST_FREE_SONG_SECONDS = 45.0
"""Of one with no steady beat, which tuning and noodling lack too."""
LONGEST_FALSE_START_SECONDS = 75.0
OPENING_CHORDS = 16
LONGEST_LEAD_SECONDS = 20.0
"""Of drums or a count before the first chord."""
MARGIN_SECONDS = 1.0

Stretch = tuple[float, float]


@dataclass(frozen=True, eq=False)
class _Take:
    chords: list[Span]
    pulse: Pulse
    """Of the whole recording."""

    @property
    def start(self) -> float:
        return self.chords[0].start

    @property
    def end(self) -> float:
        return self.chords[-1].end

    @property
    def seconds(self) -> float:
        return self.end - self.start

    @cached_property
    def triads(self) -> list[tuple[int, bool]]:
        return [triad for triad, _ in groupby((each.chord.root, is_minor(each.chord)) for each in self.chords)]

    @cached_property
    def changes(self) -> Counter[object]:
        return Counter(pairwise(self.triads))

    def bpm(self, start: float = 0.0, end: float = math.inf) -> float:
        """0 if less than half of it has a beat between these times."""
        start, end = max(start, self.start), min(end, self.end)
        beats = self.pulse.between(start, end)
        bpm = grid.main_bpm(beats)
        return bpm if len(beats) >= 8 and len(beats) * 60 / bpm > (end - start) / 2 else 0.0


def find_songs(segments: list[Span], pulse: Pulse) -> list[Stretch]:
    """The start and the end of each. A recording in which none is found is taken to be one."""
    if not segments:
        return []
    takes = _joined([_Take(chords, pulse) for chords in _stretches(segments)])
    songs: list[_Take] = []
    for take in reversed(takes):
        if _is_song(take) and not (songs and _is_false_start(take, songs[0])):
            songs.insert(0, take)
    whole = (segments[0].start, segments[-1].end)
    return [_with_margins(song, takes, whole) for song in songs] or [whole]


def _stretches(segments: list[Span]) -> list[list[Span]]:
    stretches: list[list[Span]] = []
    for segment in (each for each in segments if each.chord):
        if not stretches or segment.start - stretches[-1][-1].end >= SHORTEST_GAP_SECONDS:
            stretches.append([])
        stretches[-1].append(segment)
    return stretches


def _joined(takes: list[_Take]) -> list[_Take]:
    def score(place: int) -> float:
        """A false start is neither the beginning of its song nor the end of the song before."""
        near = takes[place : place + 3]
        return _one_song(*near[:2]) - 10 * any(_begins_again(*pair) for pair in pairwise(near))

    scores = list(map(score, range(len(takes) - 1)))
    while scores and max(scores) > 0:
        best = scores.index(max(scores))
        takes[best : best + 2] = [_Take(takes[best].chords + takes[best + 1].chords, takes[best].pulse)]
        del scores[best]
        for place in range(max(0, best - 2), min(len(scores), best + 1)):
            scores[place] = score(place)
    return takes


def _one_song(first: _Take, second: _Take) -> float:
    """Roughly the log of the odds that the gap between them is only a break."""
    gap = second.start - first.end
    keeps_time = _keeps_time(first, second)
    if gap > LONGEST_BREAK_SECONDS and not keeps_time:
        return -math.inf
    if second.triads == first.triads[-1:] and second.seconds < SHORTEST_SONG_SECONDS / 2 < first.seconds:
        return math.inf  # it is the song's last chord, struck again
    score = 2.5 if keeps_time else 1.0 - max(0.0, gap - BREAK_SECONDS)
    before = first.bpm(start=first.end - 30) or first.bpm()
    after = second.bpm(end=second.start + 30) or second.bpm()
    if before and after:
        octaves = math.log2(after / before)
        score += 1.5 if abs(octaves - round(octaves)) * math.log(2) < SAME_TEMPO else -4.0
    fewest = min(len(first.triads), len(second.triads))
    score += 8 * (_likeness(first, second) - 0.58) * min(1.0, fewest / 20)
    score -= max(0.0, first.seconds + second.seconds - USUAL_SONG_SECONDS) / 40
    is_played_twice = first.seconds > 60 and abs(math.log(first.seconds / second.seconds)) < 0.1
    return score - 10 * (is_played_twice and _opens_alike(first, second))


def _keeps_time(first: _Take, second: _Take) -> bool:
    """Whether the beat goes on through the gap, as it does in a drum break."""
    beats = first.pulse.between(first.end - 3, second.start + 3).times
    if len(beats) < 6 or beats[0] > first.end or beats[-1] < second.start:
        return False
    return bool(np.diff(beats).max() < 1.15 * np.diff(beats).min())


def _begins_again(first: _Take, second: _Take) -> bool:
    has_stopped = second.start - first.end > BREAK_SECONDS and not _keeps_time(first, second)
    return has_stopped and _is_false_start(first, second)


def _likeness(first: _Take, second: _Take) -> float:
    """From 0 to 1: the greater share of either's chord changes that the other has too."""

    def share(own: Counter[object], other: Counter[object]) -> float:
        return sum(count for change, count in own.items() if change in other) / max(1, own.total())

    return max(share(first.changes, second.changes), share(second.changes, first.changes))


def _opens_alike(first: _Take, second: _Take) -> bool:
    if len(first.triads) < 4:
        return first.triads[0] in second.triads[:2]
    own = list(pairwise(first.triads[:OPENING_CHORDS]))
    others = set(pairwise(second.triads[: len(own) + 3]))
    return sum(change in others for change in own) >= 0.7 * len(own)


def _is_false_start(take: _Take, song: _Take) -> bool:
    is_short = take.seconds < min(LONGEST_FALSE_START_SECONDS, song.seconds / 2)
    return is_short and _opens_alike(take, song)


def _is_song(take: _Take) -> bool:
    sounding = sum(chord.end - chord.start for chord in take.chords)
    if take.bpm():
        return sounding >= SHORTEST_SONG_SECONDS and (len(take.triads) > 3 or sounding >= SHORTEST_FREE_SONG_SECONDS)
    return sounding >= SHORTEST_FREE_SONG_SECONDS and len(take.triads) >= 12


def _with_margins(song: _Take, takes: list[_Take], whole: Stretch) -> Stretch:
    """With any beats that lead into it, and a moment more at each end, as far as its neighbours leave room."""
    place = takes.index(song)
    before = takes[place - 1].end if place else -math.inf
    after = takes[place + 1].start if takes[place + 1 :] else math.inf
    start = song.start
    for run in grid.runs(song.pulse.between(max(before + MARGIN_SECONDS, start - LONGEST_LEAD_SECONDS), start + 2)):
        if run.times[-1] > song.start - MARGIN_SECONDS:
            start = min(start, float(run.times[0]))
    start = max(whole[0], start - MARGIN_SECONDS, min(start, before + MARGIN_SECONDS), min(before + 0.4, song.start))
    end = min(whole[1], song.end + MARGIN_SECONDS, (song.end + after) / 2)
    return round(max(start, min((before + song.start) / 2, before + MARGIN_SECONDS)), 3), round(end, 3)
