"""Score a model against labelled audio."""

import argparse
import json
from typing import Any

from livechords.cli import arguments as shared
from livechords.errors import LivechordsError
from livechords.support.printable import printable

COLUMNS = ("seconds", "root", "majmin", "sevenths", "mirex", "segmentation")
LIVE_COLUMNS = ("shown", "delay", "caught", "flicker", "redraws")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", nargs="+", type=shared.path, metavar="DATA", help="as for train")
    parser.add_argument("--live", action="store_true", help="track as listen does, and add the measures of the display")
    parser.add_argument("--json", action="store_true", help="print one object in place of the table")
    shared.add_model(parser, live=True)


def run(arguments: argparse.Namespace) -> int:
    from livechords.evaluation.chord_measures import Tally
    from livechords.evaluation.scoring import evaluate_pair
    from livechords.harmony.vocabulary import choose_vocabulary
    from livechords.model.file import open_model
    from livechords.song.pairing import find_pairs
    from livechords.support.progress import Report
    from livechords.training.summary import report_unpaired

    pairs, unpaired = find_pairs(arguments.data)
    shared.use_one_thread()
    model, report, total, files = open_model(arguments.model, arguments.device), Report(), Tally(), {}
    vocabulary = choose_vocabulary(arguments.vocabulary, model.network.vocabularies)
    report_unpaired(unpaired, report)
    for pair in report.each("files", pairs):
        try:
            tally = evaluate_pair(model, pair, vocabulary, arguments.latency if arguments.live else None)
        except LivechordsError as error:
            report.say(f"livechords: {error}")
            continue
        total.add(tally)
        files[str(pair.audio)] = tally.figures()
    results = {"overall": total.figures(), "files": files, "confusions": total.commonest_confusions()}
    if files:
        print(json.dumps(results) if arguments.json else _table(results, COLUMNS + LIVE_COLUMNS * arguments.live))
    return int(len(files) < len(pairs))


def _table(results: dict[str, Any], columns: tuple[str, ...]) -> str:
    def row(cells: dict[str, Any], name: str) -> str:
        return "".join(f"{cells.get(column, '-')!s:>{max(6, len(column))}}  " for column in columns) + printable(name)

    lines = [row(dict(zip(columns, columns, strict=True)), "file")]
    lines += [row(figures, name) for name, figures in [*results["files"].items(), ("overall", results["overall"])]]
    if results["confusions"]:
        lines += ["", "Commonest confusions:"]
        lines += ["{seconds:7.1f} s  {reference} heard as {estimate}".format(**each) for each in results["confusions"]]
    return "\n".join(lines)
