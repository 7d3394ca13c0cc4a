"""`livechords songs`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from livechords.cli.console import tell, warn
from livechords.cli.values import PATH, expanded

if TYPE_CHECKING:
    from livechords.chart.arrangement import Arrangement


@click.command("songs")
@click.argument("paths", nargs=-1, required=True, type=PATH)
@click.option("--json", "as_json", is_flag=True, help="Print an object for each song, with all its lines.")
def command(paths: tuple[Path, ...], as_json: bool) -> int:
    """Show how each chart of a songbook is read.

    PATHS is charts, folders of them, or a setlist.
    """
    from livechords.chart.songbook import no_songs, read_songbook

    book = read_songbook(expanded(paths))
    for number, song in enumerate(book.songs, 1):
        if as_json:
            print(json.dumps({"number": number} | _fields(song)))
        else:
            tell(*_summary(number, song), "")
    for path, setlist in {} if as_json else book.setlists.items():
        tell(f"Setlist  ({path})", *(f"  {each.number}. {book.songs[each.song].chart.title}" for each in setlist), "")
    for trouble in book.troubles or [no_songs(paths)] * (not book.songs):
        warn(trouble)
    return int(bool(book.troubles or not book.songs))


def _summary(number: int, song: "Arrangement") -> list[str]:
    from livechords.chart.summary import facts
    from livechords.harmony.spelling import Spelling

    chart = song.chart
    key = chart.opening.key
    lines = [f"{number}. {chart.title}  ({chart.path})", f"  {', '.join(facts(song))}"]
    width = max(len(part.name) for part in chart.parts)
    for at, part in enumerate(chart.parts):
        names = [Spelling().name(each.chord, key) for each in part.chords]
        chords = " ".join(names[:16]) + f" and {len(names) - 16} more" * (len(names) > 16)
        lines.append(f"  {part.name:{width}}  {chords or 'no chords'}" + "  (borrowed)" * (at in chart.borrowed))
    return lines + [f"  Line {line} is not all read: {text}" for line, text in chart.problems]


def _fields(song: "Arrangement") -> dict[str, Any]:
    chart = song.chart
    key, bpm, time = chart.opening

    def chord(each: Any) -> dict[str, Any]:
        return {"label": each.chord.label, "line": each.line, "at": each.at, "beats": round(each.beats, 3)}

    return {
        "title": chart.title,
        "artist": chart.artist,
        "path": str(chart.path),
        "format": chart.form,
        "notation": chart.notation,
        "key": key.name if key else "",
        "capo": chart.capo,
        "bpm": round(bpm, 1),
        "time": str(time or ""),
        "bars": len(chart.bars),
        "rehearsed": song.rehearsed_semitones is not None,
        "sections": [
            {
                "name": part.name,
                "borrowed": at in chart.borrowed,
                "lines": [{"words": line.words, "chords": list(map(chord, line.chords))} for line in part.lines],
            }
            for at, part in enumerate(chart.parts)
        ],
        "unread": [problem._asdict() for problem in chart.problems],
    }
