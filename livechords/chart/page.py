"""Reading the HTML chart that livechords writes, by turning it into the text chart that says the same."""

import re
from html import unescape

SIGN = '<p class="facts">'
_BAR = re.compile(r'<div class="bar(?: crowded)?">(?:<i class="time">([\d/]+)</i>)?(.*?)</div>')
_CELL = re.compile(r'flex-grow: ?(\d\d?)[^>]*>(.*?</b>)(<span class="beats">)?')
_RUN = re.compile(r'<div class="run repeated" data-times="×(\d+)">(.*?</div></div>)</div>')
_WORDING = (
    (r'<p class="order">(?=<span)', "Order: "),
    (r'<span><b class="letter">(\w+)</b>[^<]*?(?: (×\d+))?</span>|<span><i>(free|pickup)</i></span>', r"\1\3 \2 "),
    (r'<span class="mark"><b class="letter">(\w+)</b>(×\d+)?</span>', r"[\1] \2"),
    (r'<h2><b class="letter">(\w+)</b><bdi>(.*?)</bdi> ', r"\n\n[\1] \2   "),
    (r"<span>(Key|Capo|Tempo|Time|Notation) <b>(.*?)</b></span>", r"\1: \2   "),
    (r'<p class="ending"[^>]*>([\d, ]+\.)</p>(?:<p class="facts">)?', r"\n\1 "),
    (r"<span><i>(Bar \d+, [^<]*)</i>", r"\n\1 "),
    (r"<span><i>([\d:.]+)</i>(.*?</b>)</span>", r"\1 \2   "),
    (r"<section[^>]*>", "\n\n"),
    (r"</h2>|</p>|<i>(?=The )|(?<=\|)(?: x\d+)?(?=</div>)", r"\g<0>\n"),
)


def as_text(html: str) -> list[tuple[int, str]]:
    """Each line has the number of the one that it came from."""
    lines: list[tuple[int, str]] = []
    for number, line in enumerate(html.split("\n"), 1):
        if line.startswith("<h1"):
            lines.append((number, unescape(re.sub(r"<[^>]*>", "", line))))
        elif lines:
            line = _RUN.sub(_repeated, line)
            line = _BAR.sub(_bar, line).replace("||", "|").replace("<open>|", "|:").replace("|<close>", ":|")
            for pattern, replacement in _WORDING:
                line = re.sub(pattern, replacement, line)
            line = re.sub(r":\| x(\d+)", r"\g<0>\n", line)
            text = unescape(re.sub(r"<[^>]*>", "", line)).replace("♭", "b").replace("♯", "#")
            rows = text.strip("\n").split("\n")
            lines += [(number, "")] * text.startswith("\n\n") + [(number, row) for row in rows if row.strip()]
    return lines


def _repeated(run: re.Match[str]) -> str:
    bars = run[2].replace('<div class="bars">', '<div class="bars"><open>', 1)
    return f"{bars.removesuffix('</div>')}<close> x{run[1]}"


def _bar(bar: re.Match[str]) -> str:
    cells = [name + " ." * (int(beats) - 1) * bool(strokes) for beats, name, strokes in _CELL.findall(bar[2])]
    return f"| {f'({bar[1]}) ' * bool(bar[1])}{' '.join(cells)} |"
