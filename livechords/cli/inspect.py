"""`livechords inspect`."""

from pathlib import Path

import click

from livechords.cli import options
from livechords.cli.console import say
from livechords.cli.values import PATH
from livechords.errors import SettingError


@click.command("inspect")
@click.argument("model", default="live")
@click.option("--plot", type=PATH, metavar="DIR", help="Write PNG plots here.")
@options.overwrite
def command(model: str, plot: Path | None, overwrite: bool) -> None:
    """Describe a model, and plot what it has learned.

    MODEL is live (the default), paper, beats, follow, or a model file.
    """
    from livechords.evaluation.inspection import describe, describe_beat_model, describe_follow_model
    from livechords.evaluation.model_plots import model_figures
    from livechords.model.beat_model import BEAT_FORMAT, beat_model_path, load_beat_model
    from livechords.model.file import load_model
    from livechords.model.follow_model import FOLLOW_FORMAT, follow_model_path, load_follow_model
    from livechords.song.plot import picture
    from livechords.support.safe_write import SafeWriter

    path = follow_model_path(model) if model == "follow" else beat_model_path(model)
    kind = next((each.kind for each in (BEAT_FORMAT, FOLLOW_FORMAT) if each.is_kind_of(path)), None)
    if kind and plot:
        raise SettingError(f"a {kind} has nothing to plot; leave --plot out")
    if kind == BEAT_FORMAT.kind:
        print(*describe_beat_model(load_beat_model(path), path), sep="\n")
        return
    if kind == FOLLOW_FORMAT.kind:
        print(*describe_follow_model(load_follow_model(path), path), sep="\n")
        return
    loaded = load_model(model)
    print(*describe(loaded), sep="\n")
    if plot:
        writer = SafeWriter(say, overwrite)
        for name, figure in model_figures(loaded).items():
            writer.write(plot / f"{name}.png", picture(figure))
            say(f"Wrote {plot / name}.png")
