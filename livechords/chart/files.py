"""Opening a chart file of any format."""

import io
import unicodedata
import warnings
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path

from livechords.chart import ireal, musicxml, page
from livechords.chart.chart import Chart
from livechords.chart.draft import Draft
from livechords.chart.text import read_typed
from livechords.errors import ChartWarning, LivechordsError
from livechords.support.files import kind_by_content
from livechords.support.terminal_text import printable
from livechords.support.text_files import decoded, read_bytes

CHORDPRO_SUFFIXES = (".cho", ".chordpro", ".chopro", ".pro")
SCORE_SUFFIXES = (".musicxml", ".xml", ".mxl")
CHART_SUFFIXES = (
    *CHORDPRO_SUFFIXES,
    *SCORE_SUFFIXES,
    *(".crd", ".txt", ".text", ".md", ".tab", ".chart", ".onsong", ".irealb", ".irealbook", ".html", ".htm"),
)
LARGEST_FILE_BYTES = 20 * 2**20
LARGEST_TYPED_BYTES = 2**20
MOST_CHARTS = 5000
MOST_WARNINGS = 3


def read_charts(path: Path) -> list[Chart]:
    """The songs in a file. One that has no chord is left out."""
    return charts_in(read_bytes(path, LARGEST_FILE_BYTES), path)


def read_chart(path: Path) -> Chart:
    charts = read_charts(path)
    if len(charts) > 1:
        raise LivechordsError(f"{path} holds {len(charts)} songs; give a file with just this one")
    if not charts:
        raise LivechordsError(no_chords(path))
    return charts[0]


def warn_of_unread(charts: Iterable[Chart]) -> None:
    unread = [f"{chart.path}, line {line}: {text}" for chart in charts for line, text in chart.problems]
    if len(unread) > MOST_WARNINGS + 1:
        unread[MOST_WARNINGS:] = [
            f"{len(unread) - MOST_WARNINGS} more lines are not all read; livechords songs names them"
        ]
    for message in unread:
        warnings.warn(printable(message), ChartWarning, stacklevel=2)


def no_chords(path: Path) -> str:
    return f"{path} has no chords that can be read; put them over the words, in [brackets] or between bar lines"


def not_a_chart(path: Path) -> str:
    return f"{path} is not a kind of chart that can be read; save it as text or MusicXML"


def charts_in(content: bytes, path: Path) -> list[Chart]:
    charts = []
    try:
        for count, draft in enumerate(_drafts(content, path)):
            if count == MOST_CHARTS:
                raise ValueError(f"it has over {MOST_CHARTS:,} songs; split it")
            if any(each.chord for measure in draft.measures for each in measure.chords):
                charts.append(draft.chart(path))
    except ValueError as error:
        raise LivechordsError(f"{path}: {error}") from error
    return charts


def _drafts(content: bytes, path: Path) -> Iterable[Draft]:
    suffix = path.suffix.lower()
    if suffix in SCORE_SUFFIXES:
        return [musicxml.read_musicxml(musicxml.parse_xml(_unzipped(content) if content[:2] == b"PK" else content))]
    kind = kind_by_content(content[:1024])
    if content.startswith((b"{\\rtf", b"%PDF", b"PK\3")) or (kind != "text" and b"\0" in content[:1024]):
        raise ValueError("it is not plain text; save the chart again as a .txt file")
    # An accent that is stored apart from its letter would put the chords over the wrong syllables.
    text = unicodedata.normalize("NFC", decoded(content, path))
    if "irealb" in text and ireal.LINK.search(text):
        return ireal.read_ireal(text)
    if len(content) > LARGEST_TYPED_BYTES:
        raise ValueError(f"it is over the limit of {LARGEST_TYPED_BYTES // 2**20} MB; is it the right file?")
    if suffix not in (".html", ".htm"):
        return read_typed(list(enumerate(text.split("\n"), 1)), suffix in CHORDPRO_SUFFIXES)
    if page.SIGN not in text:
        raise ValueError("it is a web page from neither iReal Pro nor livechords; paste its chart into a .txt file")
    return read_typed(page.as_text(text), False, "HTML")


def _unzipped(content: bytes) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            listed = musicxml.parse_xml(_member(archive, "META-INF/container.xml")).find(".//rootfile")
            return _member(archive, listed.get("full-path", "") if listed is not None else "")
    except (zipfile.BadZipFile, KeyError, zlib.error, RuntimeError, EOFError) as error:
        raise ValueError("it is not a whole MusicXML archive; export it again from your notation program") from error


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as file:
        content = file.read(LARGEST_FILE_BYTES + 1)
    if len(content) > LARGEST_FILE_BYTES:
        raise ValueError(f"it unpacks to over the limit of {LARGEST_FILE_BYTES // 2**20} MB; export just one part")
    return content
