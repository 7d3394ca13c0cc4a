from pathlib import Path

import pytest

from livechords import LivechordsError, Section
from livechords.annotations.section_files import format_sections, read_sections

FROZEN = Path(__file__).parents[1] / "frozen" / "corrected-v1.sections"


def test_version_1_opens_and_is_written_back_the_same():
    sections = read_sections(FROZEN)
    assert sections[1:] == [Section(8.5, 24.5, "B"), Section(24.5, 40.5, "C", "Last chorus, twice")]
    assert format_sections(sections) == FROZEN.read_text()


@pytest.mark.parametrize(
    "text",
    ["0\t8\tVerse\r\n8\t16\tChorus\r\n16\t24\tverse\r\n", "start,end,name\n0:00,0:08,Verse\n8,16,Chorus\n16,24,verse"],
)
def test_sections_with_only_names_get_letters_by_them(tmp_path, text):
    (path := tmp_path / "song.sections").write_bytes(text.encode())
    assert [(each.start, each.letter) for each in read_sections(path)] == [(0, "A"), (8, "B"), (16, "A")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [("0 8 Verse\n8 Chorus", "line 2"), ("# livechords sections 2", "newer"), ("0 8 " + "x" * 41, "too long")],
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, text, cause):
    (path := tmp_path / "song.sections").write_text(text)
    with pytest.raises(LivechordsError, match=cause):
        read_sections(path)
