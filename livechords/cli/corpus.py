"""Make training data: render it, fetch public music, or model-label recordings."""

import argparse
from functools import partial

from livechords.cli import arguments as shared
from livechords.errors import LivechordsError, require

MATERIAL = {
    "progressions": "chord label files to play from; a MIDI file beside one is played as it is",
    "soundfonts": "General MIDI .sf2 or .sf3 files, and .sfz guitars or pianos",
    "rooms": "room responses",
    "speech": "talk, for no-chord clips and for singers' voices",
    "noise": "crowds, traffic and the like",
    "drums": "single drum hits",
}


def _hours(text: str) -> float:
    if not 0 < float(text) <= 10_000:
        raise ValueError(f"{text} hours is not possible; give a number above 0, up to 10000")
    return float(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    steps = parser.add_subparsers(title="steps", metavar="STEP", required=True)
    render = steps.add_parser("render", help="render labelled clips; it carries on where it stopped")
    render.set_defaults(step=_render)
    render.add_argument("output", type=shared.path, metavar="DIR")
    render.add_argument("--hours", type=shared.parsed_by(_hours), default=1.0, help="default: 1")
    render.add_argument("--seed", type=shared.whole_number(0, 2**32 - 1), default=1)
    for name, meaning in MATERIAL.items():
        render.add_argument(
            f"--{name}", nargs="+", action="extend", type=shared.path, default=[], metavar="PATH", help=meaning
        )

    label = steps.add_parser("label", help="model-label recordings with a teacher; it carries on where it stopped")
    label.set_defaults(step=_label)
    label.add_argument("recordings", type=shared.path, metavar="FOLDER")
    label.add_argument("output", type=shared.path, metavar="DIR", help="gets a mono copy of each, with its labels")
    label.add_argument(
        "--networks", type=shared.whole_number(1, 5), default=2, metavar="N", help="of the teacher's 5 (default: 2)"
    )
    for step in (render, label):
        step.add_argument(
            "--jobs", type=shared.whole_number(1, 256), metavar="N", help="processes (default: every core)"
        )

    fetch = steps.add_parser("fetch", help="download the public sources behind the shipped models")
    fetch.set_defaults(step=_fetch)
    fetch.add_argument("output", type=shared.path, metavar="DIR")
    fetch.add_argument("--sources", type=shared.path, metavar="TOML", help="default: the shipped sources.toml")


def run(arguments: argparse.Namespace) -> int:
    return int(arguments.step(arguments))


def _render(arguments: argparse.Namespace) -> bool:
    require("scipy", "train")
    require("soxr", "train")
    from livechords.support.parallel import in_processes
    from livechords.support.progress import Report
    from livechords.training.corpus.material import find_material
    from livechords.training.corpus.render import CLIP_SECONDS, render_clip

    material = find_material({name: getattr(arguments, name) for name in MATERIAL}, shared.warn)
    numbers = range(max(1, round(arguments.hours * 3600 / CLIP_SECONDS)))
    results = in_processes(partial(render_clip, arguments.output, material, arguments.seed), numbers, arguments.jobs)
    for _ in zip(Report().each("clips", numbers), results, strict=True):
        pass
    shared.say(f"{arguments.output} holds {len(numbers)} clips of seed {arguments.seed}")
    return False


def _label(arguments: argparse.Namespace) -> bool:
    require("soxr", "teacher")
    from livechords.support.parallel import in_processes
    from livechords.support.progress import Report
    from livechords.training.corpus.teacher import SHORTEST_SECONDS, label_recording, recordings_to_label

    jobs, report, failed = recordings_to_label(arguments.recordings, arguments.output), Report(), 0
    problems = in_processes(partial(label_recording, arguments.networks), jobs, arguments.jobs)
    for _, problem in zip(report.each("recordings", jobs), problems, strict=True):
        if problem:
            failed += 1
            report.say(f"livechords: {problem}")
    done = sum(target.with_suffix(".lab").exists() for _, target in jobs)
    short = f"; passed over {len(jobs) - failed - done} shorter than {SHORTEST_SECONDS} s" * (done + failed < len(jobs))
    report.say(f"Model-labelled {done} recordings into {arguments.output}{short}")
    return bool(failed)


def _fetch(arguments: argparse.Namespace) -> bool:
    from livechords.support.shipped import shipped
    from livechords.training.corpus.sources import fetch, read_sources

    failed = False
    for source in read_sources(arguments.sources or shipped("configs") / "sources.toml"):
        try:
            shared.say(f"{source.kind}/{source.name}: {fetch(source, arguments.output)} files, {source.licence}")
        except LivechordsError as error:
            shared.warn(error)
            failed = True
    return failed
