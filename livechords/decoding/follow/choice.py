"""Settling on a song: claiming it when it is sure enough, letting it go, moving along the setlist, and taking cues."""

from collections import deque

import numpy as np

from livechords.chart.arrangement import Arrangement
from livechords.chart.chart import Setting
from livechords.chart.songbook import Songbook
from livechords.decoding.follow.finder import SongFinder
from livechords.decoding.follow.heard import Ears, Evidence, Onset
from livechords.decoding.follow.place import Cue, SongPlace
from livechords.decoding.follow.rules import FINDER_RULES
from livechords.decoding.follow.song import SongFollower

REPLAYED_SECONDS = 60.0
"""A song is followed from up to this long before it was found."""
FOUND_AFTER_SECONDS = 0.75
"""About how long it takes to be sure that a chord has begun."""
PAUSE_SECONDS = 2.5
LONGEST_BREAK_SECONDS = 20.0
"""With no chord, while the beat goes on."""
ABANDONED_SECONDS = 90.0
KEY_ODDS = 10
"""Another key takes over once it is so much likelier."""
CHORDS_TO_COUNT = 8
"""A song moves the setlist on once so many of its chords have been heard, or half of them if it is shorter."""


class SongChoice:
    def __init__(self, book: Songbook, ears: Ears, prior: np.ndarray | None, hop_seconds: float) -> None:
        self.book = book
        self._ears = ears
        self._hop_seconds = hop_seconds
        self._finder = SongFinder(book.songs, prior, hop_seconds)
        self._recent: deque[Evidence] = deque(maxlen=round(REPLAYED_SECONDS / hop_seconds))
        self._last: SongFollower | None = None
        """It goes on for a while after its song is no longer claimed, in case that comes back."""
        self._claimed: int | None = None
        self._chance = 0.0
        self._chords_since_claim = 0
        self._is_picked = False
        self._music_frames = 0
        self._listed = -1
        """The place in the setlist of the last song from it that was played."""
        self._told: object = None
        self.is_paused = True
        self.delay_frames = 0
        """How far the decoder is behind the network."""
        self._expect()

    @property
    def following(self) -> SongFollower | None:
        return None if self._claimed is None else self._last

    @property
    def setting(self) -> Setting:
        """What the chart says at the present place, with the key that sounds."""
        if not (following := self.following):
            return Setting()
        setting = following.step.setting
        return setting._replace(key=setting.key.transposed(following.semitones)) if setting.key else setting

    def hear(self, evidence: Evidence, onset: Onset | None) -> None:
        chords = self._ears.chords
        self._recent.append(evidence)
        self._music_frames = 0 if self.is_paused and self._claimed is None else self._music_frames + 1
        if self._last:
            self._last.hear(evidence)
        if onset:
            self.is_paused = False
            self._finder.hear(onset, chords.ended)
            self._choose_song()
            if self._last:
                self._last.learn_lengths(chords.so_far)
        elif chords.rest_frames:
            self._rest(chords.rest_frames * self._hop_seconds, evidence.has_pulse)

    def news(self, now: float) -> SongPlace | None:
        """The place, if it has changed."""
        following = self.following
        lit = following and (following.entries, following.step.written, following.semitones, following.is_off_chart)
        state = (following, lit)
        if (state, self._listed) == self._told:
            return None
        self._told = (state, self._listed)
        if not following or self._claimed is None:
            return SongPlace(now, upcoming=self._upcoming(self._listed))
        listed = self._place_in_list(self._claimed)
        return SongPlace(
            *(now, following.song, following.passage, following.step.written),
            semitones=following.song.chart.signed(following.semitones),
            key=self.setting.key,
            confidence=self._chance * following.confidence,
            is_off_chart=following.is_off_chart,
            entries=following.entries,
            began=max(0.0, now - self._music_frames * self._hop_seconds - FOUND_AFTER_SECONDS),
            number=0 if listed is None else self.book.setlist[listed].number,
            upcoming=self._upcoming(self._listed if listed is None else listed),
        )

    def obey(self, cue: Cue, number: int) -> None:
        following = self.following
        if cue == "song" and 0 <= number < len(self.book.songs):
            self._pick(number, has_begun=not (following and following.is_near_end))
        elif cue == "next song":
            self._pick_next(number)
        elif following and cue != "song":
            passage = number + following.passage * (cue == "next section")
            if 0 <= passage < len(following.song.passages):
                following.go_to(passage)
                self._finder.pick(self.book.songs.index(following.song))

    def _pick(self, song: int, has_begun: bool) -> None:
        """It is found within what has been heard, or else taken from the top."""
        if not has_begun:
            self._recent.clear()
            self._ears.chords.ended.clear()
            self._last = None
            self._music_frames = 0
        self._finder.pick(song)
        self._claim(song)
        self._is_picked, self._chords_since_claim = True, 0
        self._move_setlist_on(song)

    def _pick_next(self, step: int) -> None:
        """By the setlist, or else by the order of the book."""
        setlist, claimed = self.book.setlist, self._claimed
        if not setlist:
            self._pick(0 if claimed is None else (claimed + step) % len(self.book.songs), has_begun=False)
            return
        now = None if claimed is None else self._place_in_list(claimed)
        place = self._listed + (step > 0) if now is None else now + step
        if 0 <= place < len(setlist):
            self._listed = place
            self._pick(setlist[place].song, has_begun=False)

    def _choose_song(self) -> None:
        chances = self._finder.chances.sum(axis=0)
        leader = int(chances.argmax())
        self._chords_since_claim += 1
        if chances[leader] > FINDER_RULES.claim_from:
            self._claim(leader)
        elif self._claimed is not None and chances[self._claimed] < FINDER_RULES.keep_from:
            self._claimed, self._is_picked, self._chords_since_claim = None, False, 0
        if self._claimed is not None:
            self._chance = float(chances[self._claimed])
            if self._chords_since_claim == min(CHORDS_TO_COUNT, len(self.book.songs[self._claimed].steps) // 2):
                self._move_setlist_on(self._claimed)
        elif self._chords_since_claim > 4 * CHORDS_TO_COUNT:
            self._last = None

    def _claim(self, song: int) -> None:
        keys = self._finder.chances[:, song]
        last = self._last
        is_same = last is not None and last.song is self.book.songs[song]
        if song != self._claimed:
            self._chords_since_claim = 0
        self._claimed, self._chance = song, float(keys.sum())
        if last and is_same and KEY_ODDS * keys[last.semitones] > keys.max():
            return
        if last and is_same and len(self._recent) == self._recent.maxlen:
            last.transpose(int(keys.argmax()))
            return
        last = self._last = SongFollower(
            self.book.songs[song], self._hop_seconds, self._ears.lag_frames, self.delay_frames
        )
        last.transpose(int(keys.argmax()))
        last.learn_lengths(self._ears.chords.so_far)
        last.catch_up(self._recent, has_missed_start=len(self._recent) == self._recent.maxlen)

    def _rest(self, seconds: float, has_pulse: bool) -> None:
        """A song that has not reached its end stays on the stand, since the band may take it up again."""
        following = self.following
        if not self.is_paused and seconds > (LONGEST_BREAK_SECONDS if has_pulse else PAUSE_SECONDS):
            self.is_paused = True
            self._ears.chords.forget()
            if self._is_picked and self._claimed is not None and self._chords_since_claim < 3:
                self._pick(self._claimed, has_begun=False)  # those chords were the end of the song before
                return
            if following and following.is_near_end:
                self._end_song()
            elif not following:
                self._last = None
            self._finder.pause(self._claimed)
        elif self.is_paused and following and seconds > ABANDONED_SECONDS and not self._is_picked:
            self._end_song()
            self._finder.pause(None)
        while self.is_paused and len(self._recent) * self._hop_seconds > PAUSE_SECONDS:
            self._recent.popleft()

    def _end_song(self) -> None:
        self._expect(again=self._claimed)
        self._claimed = self._last = None
        self._is_picked = False

    def _move_setlist_on(self, song: int) -> None:
        if (place := self._place_in_list(song)) is not None:
            self._listed = place
        self._expect()

    def _place_in_list(self, song: int) -> int | None:
        """A song may be on it twice."""
        places = [at for at, each in enumerate(self.book.setlist) if each.song == song]
        return min(places, key=lambda at: (at < self._listed, abs(at - self._listed)), default=None)

    def _upcoming(self, place: int) -> Arrangement | None:
        return next((self.book.songs[each.song] for each in self.book.setlist[place + 1 :]), None)

    def _expect(self, again: int | None = None) -> None:
        rules = FINDER_RULES
        setlist = [each.song for each in self.book.setlist]
        wanted = [(song, rules.on_list / len(setlist)) for song in setlist]
        wanted += zip(setlist[self._listed + 1 :], (rules.next_on_list, rules.next_on_list / 10), strict=False)
        wanted += [] if again is None else [(again, rules.same_again)]
        self._finder.expect(wanted)
