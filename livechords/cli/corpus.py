"""`livechords corpus`."""

from functools import partial
from pathlib import Path

import click

from livechords.cli import options
from livechords.cli.console import say, warn
from livechords.cli.values import PATH, expanded, number, whole_number
from livechords.errors import LivechordsError, SettingError, require

MATERIAL = {
    "progressions": "Chord labels to play from. A MIDI file beside one, or with its chords on channel 2, is played.",
    "grooves": "Files of MMA's library, for band arrangements.",
    "soundfonts": "General MIDI .sf2 or .sf3 files, and .sfz guitars or pianos.",
    "rooms": "Room responses.",
    "speech": "Talk, for no-chord clips and for made-up singers' voices.",
    "singing": "Unaccompanied singing.",
    "noise": "Crowds, traffic and the like.",
    "drums": "Single drum hits.",
}


class _TakesLists(click.Command):
    """Lets each option of MATERIAL take many paths, where click wants the flag before each."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spelled_out: list[str] = []
        flag = ""
        for word in args:
            if word.startswith("-"):
                flag = word if word.removeprefix("--") in MATERIAL else ""
            elif flag and spelled_out[-1] != flag:
                spelled_out.append(flag)
            spelled_out.append(word)
        return super().parse_args(ctx, spelled_out)


@click.group("corpus", no_args_is_help=False)
def command() -> None:
    """Make training data: fetch it, render it, or model-label it.

    Each step carries on where it stopped.
    """


@command.command(cls=_TakesLists)
@click.argument("output", type=PATH, metavar="DIR")
@click.option("--hours", type=number(0, 10_000), default=1.0, help="Of 30-second clips (default: 1).")
@click.option("--songs", type=whole_number(0, 99_999), default=0, help="Whole songs to add (default: none).")
@click.option(
    "--solos", type=whole_number(0, 99_999), default=0, help="Clips of one free accompanist to add, for beats."
)
@click.option(
    "--syncopated", type=whole_number(0, 99_999), default=0, help="Clips of quick strumming across the beat to add."
)
@click.option("--talks", type=whole_number(0, 99_999), default=0, help="Clips of one speaker to add, for beats.")
@click.option("--lows", type=whole_number(0, 99_999), default=0, help="Clips of the lowest notes and chords to add.")
@click.option("--seed", type=whole_number(0, 2**32 - 1), default=1)
@options.together(
    *(
        click.option(f"--{name}", type=PATH, multiple=True, metavar="PATH...", help=meaning)
        for name, meaning in MATERIAL.items()
    )
)
@options.jobs
@options.overwrite
def render(
    output: Path,
    hours: float,
    songs: int,
    solos: int,
    syncopated: int,
    talks: int,
    lows: int,
    seed: int,
    jobs: int | None,
    overwrite: bool,
    **places: tuple[Path, ...],
) -> None:
    """Render clips with their chords and beats."""
    require("scipy", "train")
    require("soxr", "train")
    from livechords.corpus.render import Kind, orders
    from livechords.corpus.render import render as render_clip
    from livechords.corpus.synth.studio import find_material
    from livechords.support.parallel import in_processes
    from livechords.support.progress import Report
    from livechords.support.safe_write import SafeWriter

    material = find_material({kind: expanded(paths) for kind, paths in places.items()}, warn)
    added = {Kind.SONG: songs, Kind.SOLO: solos, Kind.TALK: talks, Kind.LOWS: lows, Kind.SYNCOPATED: syncopated}
    clips = orders(hours, added)
    if not clips:
        raise SettingError("there is nothing to render; give --hours above 0, or a number of --songs or other clips")
    work = partial(render_clip, output, material, seed, SafeWriter(say, overwrite))
    count = sum(1 for _ in Report().each("clips", in_processes(work, clips, jobs), len(clips)))
    say(f"{output} holds {count} clips of seed {seed}")


@command.command()
@click.argument("recordings", type=PATH, metavar="FOLDER")
@click.argument("output", type=PATH, metavar="DIR")
@click.option("--networks", type=whole_number(1, 5), default=2, help="Of the chord teacher's 5 (default: 2).")
@click.option("--beat-teacher", type=PATH, metavar="FILE", help="BeatNet's weights (default: our own beat model).")
@options.jobs
@options.overwrite
def label(
    recordings: Path, output: Path, networks: int, beat_teacher: Path | None, jobs: int | None, overwrite: bool
) -> int:
    """Model-label the chords and beats of recordings.

    DIR gets a mono copy of each, with its labels.
    """
    require("torch", "teacher", "labelling")
    require("soxr", "teacher")
    require("scipy", "teacher")
    from livechords.corpus import labelling
    from livechords.support.parallel import in_processes
    from livechords.support.progress import Report
    from livechords.support.safe_write import SafeWriter, file_ids

    every = labelling.all_jobs(recordings, output)
    wanted = [job for job in every if not (job.labels.exists() and job.beats.exists())]
    if beat_teacher:
        labelling.beat_teacher(beat_teacher)  # a wrong file should get one line, not one for each recording
    writer = SafeWriter(say, overwrite, file_ids(job.recording for job in every))
    problems = in_processes(labelling.Labeller(networks, beat_teacher, writer).label, wanted, jobs)
    failed = 0
    for problem in filter(None, Report().each("recordings", problems, len(wanted))):
        warn(problem)
        failed += 1
    done = sum(job.labels.exists() for job in wanted)
    say(f"Model-labelled {done} recordings into {output}")
    if short := len(wanted) - failed - done:
        say(f"Passed over {short} shorter than {labelling.SHORTEST_SECONDS} s")
    return 1 if failed else 0


@command.command()
@click.argument("output", type=PATH, metavar="DIR")
@click.option("--sources", type=PATH, metavar="TOML", help="Default: the shipped sources.toml.")
def fetch(output: Path, sources: Path | None) -> int:
    """Download the public sources behind the shipped models."""
    from livechords.corpus import sources as manifest
    from livechords.support.files import shipped

    status = 0
    for source in manifest.read_sources(sources or shipped("configs") / "sources.toml"):
        try:
            say(f"{source.kind}/{source.name}: {manifest.fetch(source, output)} files, {source.licence}")
        except LivechordsError as error:
            warn(error)
            status = 1
    return status
