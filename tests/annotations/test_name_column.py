"""Our CSV and JSON give each chord as a label and as a name. An edit to either counts."""

import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

from livechords import LivechordsError
from livechords.annotations.labels import read_labels
from livechords.changes import Span
from livechords.harmony.spelling import NOTATIONS, Spelling
from livechords.song.exports.formats import FORMATS
from livechords.song.keys import with_keys
from livechords.song.lead_sheet import LeadSheet, Style
from tests import clips
from tests.strategies import chords


@given(st.lists(chords, min_size=1, max_size=12), st.sampled_from(NOTATIONS), st.integers(0, 11))
def test_an_export_in_any_spelling_reads_back_as_its_labels(tmp_path, played, notation, capo):
    heard = with_keys([Span(at, at + 1, chord, 0.9) for at, chord in enumerate(played)])
    sheet = LeadSheet("song.wav", len(played), heard, style=Style(Spelling(notation, capo=capo)))
    for form in ("csv", "json"):
        (path := tmp_path / f"song.{form}").write_bytes(FORMATS[form].write(sheet))
        with warnings.catch_warnings(action="error"):
            assert [span.chord for span in read_labels(path)] == played


@pytest.mark.parametrize(
    ("form", "flags", "old", "new"),
    [
        ("csv", [], ",Am,", ",Dm7,"),
        ("csv", [], ",A:min,", ",D:min7,"),
        ("csv", [], ",A:min,", ",Dm7,"),
        ("csv", ["--capo", 2], ",Gm,", ",Cm7,"),
        ("csv", ["--notation", "nashville", "--key", "C"], ",6m,", ",2m7,"),
        ("json", [], '"Am"', '"Dm7"'),
    ],
)
def test_an_edit_to_either_column_is_taken(command, clip_file, tmp_path, form, flags, old, new):
    table = command("transcribe", clip_file, "--format", form, "--vocabulary", "majmin", *flags)[1]
    (path := tmp_path / f"song.{form}").write_text(table.replace(old, new))
    out = command("transcribe", clip_file, "--labels", path, "--vocabulary", "majmin")[1]
    assert out.split()[2::3][-4:] == [*clips.TRIADS[:2], "D:min7", clips.TRIADS[3]]


@pytest.mark.parametrize(
    ("name", "complaint"), [("Dm", "line 3: the label says A:min and the name says Dm"), ("Dn", "'Dn' is not a chord")]
)
def test_an_edit_that_cannot_be_told_is_refused(tmp_path, name, complaint):
    rows = ["start,end,label,name,confidence", "0,1,C:maj,C,0.9", f"1,2,A:min,{name},0.9", "2,3,G:maj,G,0.9"]
    (path := tmp_path / "song.csv").write_text("\n".join(rows))
    with pytest.raises(LivechordsError, match=complaint):
        read_labels(path)


def test_another_programs_name_column_is_passed_over(tmp_path):
    (path := tmp_path / "song.csv").write_text("name,start,end,label\nIntro,0,1,C:maj\nVerse,1,2,A:min\n")
    assert [span.label for span in read_labels(path)] == ["C:maj", "A:min"]
