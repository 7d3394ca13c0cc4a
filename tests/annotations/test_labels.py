import json
import math
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from livechords import LivechordsError
from livechords.annotations.beat_files import read_beats
from livechords.annotations.labels import read_labels
from livechords.annotations.pairing import find_pairs
from livechords.changes import Span
from livechords.harmony.parse import parse_chord
from livechords.training import targets

ROWS = [(0.0, 1.5, "N"), (1.5, 3.25, "A:min7"), (3.25, 64.0, "Bb:maj/3"), (64.0, 66.5, "X")]
WANTED = [Span(start, end, parse_chord(label)) for start, end, label in ROWS]
PLAIN = "".join(f"{start} {end} {label}\n" for start, end, label in ROWS)
JAMS = [{"time": start, "duration": end - start, "value": label} for start, end, label in ROWS]
FORMS = {
    "spaces.lab": PLAIN.replace(" ", "   "),
    "tabs.lab": PLAIN.replace(" ", "\t"),
    "audacity.txt": PLAIN.replace(" ", "\t").replace("7\n", "7\n\\\t100.0\t900.0\n"),
    "commas.csv": PLAIN.replace(" ", ","),
    "padded.csv": PLAIN.replace(" ", ", ").replace("\n", ",,\n"),
    "quoted.csv": "".join(f'"{start}","{end}","{label}"\n' for start, end, label in ROWS),
    "semicolons.csv": "sep=;\n" + PLAIN.replace(" ", ";").replace(".", ","),
    "decimal-commas.txt": PLAIN.replace(".", ","),
    "header.csv": "Start (s),End (s),Chord\n" + PLAIN.replace(" ", ","),
    "title.lab": "12 Bar Blues, take 2\n\nstart end label\n" + PLAIN,
    "columns.csv": "chord,duration,onset\n" + "".join(f"{label},{end - start},{start}\n" for start, end, label in ROWS),
    "blank.lab": "\n# a comment\n" + PLAIN.replace("\n", " \n\n"),
    "crlf.lab": PLAIN.replace("\n", "\r\n"),
    "cr.lab": PLAIN.replace("\n", "\r"),
    "bom.lab": PLAIN.encode("utf-8-sig"),
    "utf16.txt": PLAIN.encode("utf-16"),
    "utf16be.txt": PLAIN.encode("utf-16-be"),
    "everyday.lab": PLAIN.replace("N", "N.C.").replace("A:min7", "Am7").replace("Bb:maj/3", "B♭/D"),
    "gaps-and-overlaps.lab": "0 1.47 N\n1.5 3.2600001 A:min7\n3.25 64 Bb:maj/3\n64 66.5 X",
    "unsorted.lab": "".join(reversed(PLAIN.splitlines(keepends=True))),
    "clock.lab": PLAIN.replace("64.0", "1:04").replace("66.5", "0:01:06.5"),
    "song.jams": json.dumps({"annotations": [{"namespace": "beat"}, {"namespace": "chord", "data": JAMS}]}),
}


def saved(folder, name, content):
    (path := folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_segments(tmp_path, name):
    assert read_labels(saved(tmp_path, name, FORMS[name])) == WANTED


@pytest.mark.parametrize("content", ["1\t1\tC\n3\t3\tG\n", "1 C\n3 G\n", "time,chord\n1,C\n3,G\n"])
def test_labels_that_mark_only_the_start(tmp_path, content):
    assert read_labels(saved(tmp_path, "a.txt", content)) == [
        Span(1, 3, parse_chord("C")),
        Span(3, math.inf, parse_chord("G")),
    ]


@pytest.mark.parametrize(
    "line", ["2 3 Cmajor-ish", "2 x G", "3 2 G", "0.5 3 G", "2 3", "2 nan G", "2 1e99 G", "#VALUE! 3 G", "1 G\n3 4 F"]
)
def test_a_bad_label_gives_its_file_and_line(tmp_path, line):
    with pytest.raises(LivechordsError, match=r"take\.lab, line 3: .*; "):
        read_labels(saved(tmp_path, "take.lab", f"0 2 C\n\n{line}\n"))


pieces = st.sampled_from(
    [*' \t,;\n"\r|:-', "0", "1.5", "2,5", "1e9", "C", "Am7", "N", "X", "start", "end", "chord", "nan"]
)


@given(
    st.lists(pieces, max_size=40).map("".join) | st.binary() | st.just("[" * 10**5),
    st.sampled_from(["a.lab", "a.jams"]),
)
def test_any_file_gives_ordered_spans_or_one_line(tmp_path, content, name):
    try:
        spans, message = read_labels(saved(tmp_path, name, content)), name
    except LivechordsError as error:
        spans, message = [], str(error)
    edges = [edge for span in spans for edge in (span.start, span.end)]
    assert (edges, name in message, "\n" in message) == (sorted(edges), True, False)


def test_unknown_chords_and_gaps_are_masked_rather_than_taught_as_no_chord(tmp_path):
    spans = read_labels(saved(tmp_path, "a.lab", "0 1 N\n1 2 X\n2 3 E5\n4 5 Cdim\n5 6 D"))
    frames = targets.frame_targets(spans, 7, 1.0, power_chords=False)
    assert targets.hard_states(frames, 25).tolist() == [0, -1, -1, -1, -1, 3, -1]
    assert not frames[[1, 2, 3, 6]].any()


@pytest.mark.parametrize(
    ("files", "pairs"),
    [
        ("a.wav a.lab B.FLAC b.TXT c.mp3 notes.txt", "B.FLAC+b.TXT a.wav+a.lab"),
        ("take.wav take.wav.txt", "take.wav+take.wav.txt"),
        (
            "audio/One/01_Help.wav audio/Two/01_Help.wav chordlab/Two/01_-_Help!.lab chordlab/One/01_-_Help!.lab "
            "keylab/One/01_-_Help!.lab",
            "audio/One/01_Help.wav+chordlab/One/01_-_Help!.lab audio/Two/01_Help.wav+chordlab/Two/01_-_Help!.lab",
        ),
        ("audio/Julia.mp3 labels/CD1_-_17_-_Julia.lab", "audio/Julia.mp3+labels/CD1_-_17_-_Julia.lab"),
    ],
)
def test_audio_is_paired_with_its_labels(tmp_path, files, pairs):
    for name in files.split():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    said = []
    found = find_pairs([tmp_path], said.append)
    unpaired = [Path(line.partition(": ")[2]) for line in said if line.startswith("Unpaired")]
    assert [(p.audio, p.labels) for p in found] == [
        tuple(tmp_path / n for n in pair.split("+")) for pair in pairs.split()
    ]
    assert set(unpaired) == {tmp_path / n for n in files.split() if n not in pairs and "keylab" not in n}


def test_a_manifest_lists_pairs_and_songs(tmp_path):
    for name in ("my take.wav", "x.lab"):
        (tmp_path / name).touch()
    (pair,) = find_pairs([saved(tmp_path, "list.csv", "audio;labels;song\r\nmy take.wav;x.lab;Blues\r\n")])
    assert (pair.audio.name, pair.labels.name, pair.song) == ("my take.wav", "x.lab", "Blues")
    with pytest.raises(LivechordsError, match=r"list\.csv, line 1: .*y\.lab does not exist"):
        find_pairs([saved(tmp_path, "list.csv", "my take.wav,y.lab")])


@pytest.mark.parametrize(
    ("content", "wanted"),
    [
        ("0 2 D flat major\n2 4 G minor 7\n", "0 Db 2 Gm7"),
        ("0 2 Do\n2 4 Do7\n", "0 C 2 C7"),
        ("0 2 Do7\n2 4 Em\n", "0 Ddim7 2 Em"),
        ("0 2 B\n2 4 Hm\n", "0 Bb 2 Bm"),
        ("key: G\n0 2 1\n2 4 6m\n", "0 G 2 Em"),
        ("start,end,root,quality\n0,2,E,min\n2,4,F,maj7\n", "0 Em 2 Fmaj7"),
        ("0\t2\tD\n2\t2\tBm\n4\t6\tG\n", "0 D 2 Bm 4 G"),
        ('"take.wav",0.000,"D"\n,2.000,"Bm"\n', "0 D 2 Bm"),
        ("#,Name,Start,End,Length\nM1,D,0:00.000,,\nM2,Bm,0:02.000,,\n", "0 D 2 Bm"),
    ],
)
def test_labels_as_people_and_other_programs_write_them(tmp_path, content, wanted):
    words = wanted.split()
    spans = read_labels(saved(tmp_path, "take.txt", content))
    assert [(span.start, span.chord) for span in spans] == list(
        zip(map(float, words[::2]), map(parse_chord, words[1::2]), strict=True)
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("O.0 2 C\n2 4 G\n", "line 1"),
        ("#,Name,Start\nM1,D,1.1.00\nM2,G,2.1.00\n", "in seconds"),
        ("0 2 C loud\n", "line 1"),
    ],
)
def test_no_row_and_no_word_is_dropped_in_silence(tmp_path, content, cause):
    with pytest.raises(LivechordsError, match=cause):
        read_labels(saved(tmp_path, "take.csv", content))


def test_takes_with_different_numbers_are_not_paired(tmp_path):
    for name in ("1_take.wav", "2_take.lab"):
        (tmp_path / name).touch()
    with pytest.raises(LivechordsError, match="no audio with labels"):
        find_pairs([tmp_path])


def test_a_manifests_header_names_its_columns_and_a_name_may_begin_with_a_hash(tmp_path):
    for name in ("#1 hit.wav", "x.lab"):
        (tmp_path / name).touch()
    for content in ("song,labels,audio\nHit,x.lab,#1 hit.wav\n", "#1 hit.wav,x.lab,Hit\n"):
        (pair,) = find_pairs([saved(tmp_path, "list.csv", content)])
        assert (pair.audio.name, pair.labels.name, pair.song) == ("#1 hit.wav", "x.lab", "Hit")


def test_audacitys_corrections_win_and_it_says_so(tmp_path):
    for name in ("take.wav", "take.lab", "take.lab.txt"):
        saved(tmp_path, name, "0 1 C")
    said = []
    assert find_pairs([tmp_path], said.append)[0].labels.name == "take.lab.txt"
    assert "and not take.lab" in said[0]


@pytest.mark.parametrize(
    "content",
    [
        "0.5\t1\n1.0\t2\n",
        "time,beat\r\n0.5,1\r\n1.0,2\r\n".encode("utf-8-sig"),
        "0,5;1\n1,0;2".encode("utf-16"),
        "1.0 1.0 2\n\n0.5 0.5 1\n",
    ],
)
def test_beats_files(tmp_path, content):
    pulse = read_beats(saved(tmp_path, "take.beats", content))
    assert (pulse.times.tolist(), pulse.positions.tolist()) == ([0.5, 1.0], [1, 2])


@pytest.mark.parametrize(
    ("content", "complaint"),
    [("NaN\t1\n1.0\t2\n", "line 1: cannot read"), ("0.5\t1\n\t2\n1.5\t3\n", "line 2: it has one number")],
)
def test_a_beat_that_has_lost_its_time_is_not_dropped(tmp_path, content, complaint):
    with pytest.raises(LivechordsError, match=complaint):
        read_beats(saved(tmp_path, "take.beats", content))


@pytest.mark.parametrize(
    ("chord", "complaint"),
    [
        ('{"start": 0, "end": 2, "label": null}', "observation 1 has no chord"),
        ('{"start": "0", "end": 2, "label": "C"}', "observation 1 has no usable time"),
        ('{"start": 0, "end": 2}', "it lacks 'label'"),
    ],
)
def test_json_with_a_hole_in_it_is_refused(tmp_path, chord, complaint):
    with pytest.raises(LivechordsError, match=complaint):
        read_labels(saved(tmp_path, "take.json", f'{{"chords": [{chord}]}}'))
