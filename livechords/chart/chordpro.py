"""ChordPro's directives. Its chords, words and grids are read as those of any typed chart."""

import re
from collections.abc import Callable, Iterator

from livechords.chart import headings
from livechords.chart.chart import checked_repeats, time_signature
from livechords.chart.pad import Pad

_DIRECTIVE = re.compile(r"\s*\{\s*([^\W\d][\w-]*!?)[\s:]*(.*?)\s*\}")
_MARKUP = re.compile(r"</?(?:b|i|u|s|tt|sub|sup|big|small|span)(?: [^<>]*)?>")
_LABEL = re.compile(r"""label=(["'])(.*?)\1""")
_OWN_SUBTITLE = re.compile(r"\bTempo (?:free|\d+, Time )")
_SHORT = {"t": "title", "st": "subtitle", "c": "comment", "ci": "comment", "cb": "comment", "ns": "new_song"}
_SHORT |= {"comment_italic": "comment", "comment_box": "comment", "highlight": "comment"}
for _letter, _kind in zip("cvbtg", ("chorus", "verse", "bridge", "tab", "grid"), strict=True):
    _SHORT |= {f"so{_letter}": f"start_of_{_kind}", f"eo{_letter}": f"end_of_{_kind}"}
NOT_CHORDS = ("tab", "abc", "ly", "svg", "textblock", "strum")


def directive(line: str) -> tuple[str, str] | None:
    """Its long name, with any selector, and its argument."""
    match = _DIRECTIVE.fullmatch(line) if line.endswith("}") else None
    if not match:
        return None
    name, dash, selector = match[1].lower().partition("-")
    return _SHORT.get(name, name) + dash + selector, match[2]


def without_markup(text: str) -> str:
    return _MARKUP.sub("", text) if "<" in text else text


def songs(lines: list[tuple[int, str]]) -> Iterator[list[tuple[int, str]]]:
    """The lines of each song in a file. A line that ends with a backslash is joined to the next."""
    song: list[tuple[int, str]] = []
    for number, line in lines:
        if song and song[-1][1].endswith("\\"):
            song[-1] = (song[-1][0], song[-1][1][:-1] + line.lstrip())
        elif (found := directive(line)) and found[0] == "new_song":
            yield song
            song = []
        else:
            song.append((number, line))
    yield song


class Directives:
    """A directive with a selector counts if it is for a guitar, as it does in ChordPro by default."""

    def __init__(self, pad: Pad, comment: Callable[[int, str], None]) -> None:
        self._pad = pad
        self._comment = comment
        self._skipped = ""
        self.is_in_grid = False

    @property
    def is_skipping(self) -> bool:
        return bool(self._skipped)

    def obey(self, line: int, name: str, argument: str) -> None:
        pad = self._pad
        name, _, selector = name.partition("-")
        is_selected = not selector or (selector.rstrip("!") == "guitar") != selector.endswith("!")
        kind = name.partition("_of_")[2]
        argument = without_markup(argument)
        if name == "meta":
            name, _, argument = argument.partition(" ")
        if self._skipped:
            self._skipped = "" if name == f"end_of_{self._skipped}" else self._skipped
        elif name.startswith("start_of_") and (kind in NOT_CHORDS or not is_selected):
            self._skipped = kind
        elif not is_selected:
            pass
        elif name.startswith("start_of_"):
            self._start(line, kind, argument)
        elif name == "end_of_grid":
            self.is_in_grid = False
        elif name.startswith("end_of_"):
            pad.end_section()
        elif name == "chorus":
            heading = headings.known_heading(_label(argument)) or headings.Heading("Chorus")
            name = heading.name if headings.kind_of(heading.name) == "chorus" else "Chorus"
            pad.begin(name, line, checked_repeats(headings.without_times(argument)[1], line), is_recall=True)
        elif name == "comment" and argument:
            self._comment(line, argument)
        else:
            self._state(line, name, argument)

    def _start(self, line: int, kind: str, argument: str) -> None:
        pad = self._pad
        self.is_in_grid = kind == "grid"
        label = _label(re.sub(r"^[\d+x]+\s*", "", argument) if self.is_in_grid else argument)
        if label or not self.is_in_grid:
            name, times = headings.without_times(label or kind.replace("_", " ").capitalize())
            pad.begin(name.rstrip(":"), line, checked_repeats(times, line))
        pad.is_enclosed = pad.is_enclosed or not self.is_in_grid

    def _state(self, line: int, name: str, argument: str) -> None:
        pad = self._pad
        draft = pad.draft
        if name == "title":
            draft.title = draft.title or argument
        elif name == "subtitle" and _OWN_SUBTITLE.search(argument):
            draft.has_cell_per_beat = True
        elif name == "artist" or (name == "subtitle" and not draft.artist):
            draft.artist = argument
        elif name == "flow":
            pad.order = (line, argument)
        elif name == "key":
            draft.key_may_sound = False
            pad.state(line, {"key": headings.read_key(argument, draft.notation)})
        elif name == "capo":
            pad.state(line, {"capo": headings.read_capo(argument)})
        elif name == "tempo":
            pad.state(line, {"bpm": headings.read_tempo(argument)})
        elif name == "time":
            match = re.fullmatch(r"(\d\d?)\s*/\s*(\d\d?)", {"C": "4/4"}.get(argument, argument))
            pad.state(line, {"time": match and time_signature(int(match[1]), int(match[2]))})
        elif name == "transpose":
            match = re.fullmatch(r"([-+]?\d\d?)?[sfk]?", argument)
            pad.state(line, {"transpose": match and int(match[1] or 0)})


def _label(argument: str) -> str:
    match = _LABEL.search(argument)
    return match[2] if match else "" if re.match(r"\w+=", argument) else argument
