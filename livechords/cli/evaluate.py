"""`livechords evaluate`."""

import json
from pathlib import Path
from typing import Any

import click

from livechords.cli import options
from livechords.cli.console import warn
from livechords.cli.values import PATH, expanded
from livechords.errors import LivechordsError, require
from livechords.support.terminal_text import printable

COLUMNS = ("seconds", "root", "majmin", "sevenths", "mirex", "segmentation")
LIVE_COLUMNS = ("shown", "delay", "caught", "flicker", "redraws")
BEAT_COLUMNS = ("beat", "downbeat")


@click.command("evaluate")
@click.argument("data", nargs=-1, required=True, type=PATH)
@click.option("--live", is_flag=True, help="Track as listen does, and add the measures of the display.")
@click.option("--json", "as_json", is_flag=True, help="Print one object in place of the table.")
@options.model
@options.latency
@options.memory
@options.beat_model
def command(data: tuple[Path, ...], live: bool, as_json: bool, **chosen: Any) -> int:
    """Score a model against labelled audio.

    DATA is as for train. Beats are scored wherever there is a .beats file.
    """
    from livechords.annotations.pairing import find_pairs
    from livechords.evaluation.measures import Tally
    from livechords.evaluation.scoring import Setup, score_pair
    from livechords.harmony.chord import choose_vocabulary
    from livechords.model.beat_model import load_beat_model
    from livechords.networks.device import open_for_files
    from livechords.support.progress import Report

    require("mir_eval", "train")
    report = Report()
    pairs = find_pairs(expanded(data), report.say)
    placed = open_for_files(chosen["model"], chosen["device"])
    vocabulary = choose_vocabulary(chosen["vocabulary"], placed.model.settings.network.vocabularies)
    latency = chosen["latency"] if live else None
    setup = Setup(placed, vocabulary, latency, chosen["memory"], load_beat_model(chosen["beat_model"]))
    total = Tally()
    files = {}
    for pair in report.each("files", pairs):
        try:
            tally = score_pair(setup, pair)
        except LivechordsError as error:
            warn(error)
            continue
        total.add(tally)
        files[str(pair.audio)] = tally.figures()
    results = {"overall": total.figures(), "files": files, "confusions": total.commonest_confusions()}
    if files:
        print(json.dumps(results) if as_json else _table(results, live))
    return int(len(files) < len(pairs))


def _table(results: dict[str, Any], live: bool) -> str:
    columns = [*COLUMNS, *(LIVE_COLUMNS if live else ()), *(BEAT_COLUMNS if "beat" in results["overall"] else ())]

    def row(cells: dict[str, Any], name: str) -> str:
        return "".join(f"{cells.get(column, '-')!s:>{max(6, len(column))}}  " for column in columns) + printable(name)

    lines = [row(dict(zip(columns, columns, strict=True)), "file")]
    lines += [row(figures, name) for name, figures in results["files"].items()]
    lines.append(row(results["overall"], "overall"))
    if results["confusions"]:
        lines += ["", "Commonest confusions:"]
        lines += ["{seconds:7.1f} s  {reference} heard as {estimate}".format(**each) for each in results["confusions"]]
    return "\n".join(lines)
