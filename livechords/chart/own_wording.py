"""Reading the headings and notes of the charts that livechords writes, as text or as ChordPro's comments."""

import re
from collections.abc import Callable

from livechords.chart.bar_lines import ENDING
from livechords.chart.chart import Written, check_length, checked_repeats, time_signature
from livechords.chart.music_lines import MusicLines, clock_seconds
from livechords.chart.order import COUNT_IN, FREE_TIME, PICKUP
from livechords.chart.pad import Pad
from livechords.chart.repeats import Measure
from livechords.harmony.chord import NO_CHORD

OWN_FACTS = re.compile(r"(?:Key: .*   )?Tempo: (?:free|\d+   Time: )")
"""The line under the title."""
_LETTER = r"\[?([A-Z]{1,2}\d*)\]?(?: [x×](\d+))?"
_WORDING = re.compile(
    r"\[?(?P<letter>[A-Z]{1,3}\d*)\]? ?(?P<name>.*?)(?:,|  ) bars? \d+ \(\d.*"
    rf"|(?P<letters>{_LETTER}(?:, {_LETTER})*)(?P<recalled>,? as above)?"
    r"|(?P<empty>\d{1,9}) bars? with no chord(?: \((?P<top>\d\d?)/(?P<bottom>\d\d?)\))?"
    r"|(?:Ending|Bar (?P<bar>\d{1,4})), (?P<passes>\d[\w, ]*) time:(?P<rest>.*)"
    rf"|(?P<aside>{PICKUP}|{FREE_TIME})(?:, [\d:.]+ to (?P<until>[\d:.]+))?"
    rf"|(?P<ending>{ENDING.pattern}) +(?P<facts>(?:Key|Tempo|Time): [^|]*)"
    r"|The (?:tempo|metre)(?: and the metre)? (?:is|are) in doubt\."
)


class OwnWording:
    def __init__(self, pad: Pad, music: MusicLines, read_facts: Callable[[int, str], bool]) -> None:
        self._pad = pad
        self._music = music
        self._read_facts = read_facts

    def read(self, number: int, line: str, has_letters: bool) -> bool:
        """Whether the line was one of ours. Without `has_letters`, a letter alone is a chord."""
        match = _WORDING.fullmatch(line)
        if not match or (match["letters"] and not has_letters):
            return False
        pad, music = self._pad, self._music
        music.release()
        if match["letter"]:
            pad.begin(match["name"], number, letter=match["letter"])
        elif match["letters"]:
            for letter, times in re.findall(_LETTER, match["letters"]):
                pad.begin("", number, checked_repeats(times or "1", number), letter, bool(match["recalled"]))
        elif match["empty"]:
            check_length(int(match["empty"]))
            time = time_signature(int(match["top"]), int(match["bottom"])) if match["top"] else None
            rest = (Written(NO_CHORD, number, 0, time.beats if time else 1, True),)
            pad.begin(COUNT_IN, number)
            for _ in range(int(match["empty"])):
                pad.add(Measure(rest, timing="beats" if time else "shares"))
        elif match["aside"]:
            pad.begin(match["aside"], number)
            music.free_until = sum(clock_seconds(match["until"] or ""))
        elif passes := match["passes"] or match["ending"]:
            music.next_is_for = (int(match["bar"] or 0), frozenset(map(int, re.findall(r"\d{1,4}", passes))))
            facts, bar_line, bar = (match["rest"] or match["facts"] or "").partition("|")
            self._read_facts(number, facts)
            if bar:
                music.read_bars(number, bar_line + bar)
        return True
