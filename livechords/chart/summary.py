"""How a chart was read, in a few words."""

from livechords.chart.arrangement import Arrangement


def facts(song: Arrangement) -> list[str]:
    chart = song.chart
    key, bpm, time = chart.opening
    return [
        f"{chart.form}, in {chart.notation}" if chart.notation != "letters" else chart.form,
        f"{len(chart.bars)} bars" if chart.bars else f"{len(chart.chords)} chords",
        *([f"key {key.name}"] if key else []),
        *[f"capo {chart.capo}"] * bool(chart.capo),
        *[f"{bpm:.0f} bpm"] * bool(bpm),
        *([str(time)] if time else []),
        "not rehearsed" if song.rehearsed_semitones is None else f"rehearsed {key_remark(song)}",
    ]


def key_remark(song: Arrangement) -> str:
    """How the key of the rehearsal lies to the chart."""
    semitones = song.chart.signed(song.rehearsed_semitones or 0)
    if not semitones or semitones == song.chart.capo:
        return f"with the capo at {semitones}" if semitones else "in the written key"
    return f"{abs(semitones)} semitone{'s' * (abs(semitones) > 1)} {'above' if semitones > 0 else 'below'} the chart"
