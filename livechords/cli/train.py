"""`livechords train`."""

from pathlib import Path
from typing import Any

import click

from livechords.cli import options
from livechords.cli.console import say, warn
from livechords.cli.values import PATH, expanded, whole_number
from livechords.errors import LivechordsError, SettingError, gpu_failure, require

OUT_OF_MEMORY = ("out of memory", "allocate memory", "not enough memory", "alloc_failed", "size calculation overflowed")
"""How torch words it, on each kind of device."""
GPU_LIBRARIES = ("cuda", "cudnn", "cublas", "nccl", "mps backend")


@click.command("train")
@click.argument("data", nargs=-1, required=True, type=PATH)
@click.option("--output", "-o", required=True, type=PATH, metavar="MODEL", help="The model file to write.")
@click.option("--config", metavar="NAME", help="A shipped config, or a file (default: live; finetune with --init).")
@click.option("--init", metavar="MODEL", help="Start from this model: live, paper, beats or a file.")
@click.option("--progressions", type=PATH, multiple=True, help="More chord labels, for forecasts to learn from.")
@click.option("--resume", is_flag=True, help="Carry on from the checkpoint beside the output.")
@click.option("--folds", type=whole_number(2, 100), metavar="K", help="Cross-validate, by song.")
@click.option("--epochs", type=whole_number(0, 10**6), help="Of the network, in place of the config's.")
@click.option("--seed", type=whole_number(0, 2**32 - 1), help="In place of the config's.")
@click.option("--cache", type=PATH, metavar="DIR", help="For spectrograms (default: ~/.cache/livechords).")
@options.device
@options.overwrite
def command(
    data: tuple[Path, ...],
    output: Path,
    config: str | None,
    progressions: tuple[Path, ...],
    cache: Path | None,
    overwrite: bool,
    **others: Any,
) -> None:
    """Train a model, or fine-tune one, on labelled audio.

    DATA is folders of audio and labels, audio files, or manifests.
    """
    from livechords.support.safe_write import SafeWriter, check_suffix, is_stream

    if output.is_dir() or is_stream(output):
        raise SettingError(f"{output} is not a place for a model; give a file name like mine.safetensors")
    check_suffix(output, (".safetensors", ".pt", ".pth"), "a model", warn)
    require("torch", "train", "training")
    require("mir_eval", "train")
    from livechords.training.cache import default_cache
    from livechords.training.config import config_table
    from livechords.training.request import Request
    from livechords.training.session import train_chords
    from livechords.training.stages.beats.session import train_beats
    from livechords.training.stages.follow.session import train_follower

    config = config or {None: "live", "beats": "beats-finetune"}.get(others["init"], "finetune")
    writer = SafeWriter(say, overwrite)
    cache = cache or default_cache()
    request = Request(expanded(data), output, config, expanded(progressions), cache=cache, writer=writer, **others)
    try:
        tables = config_table(config)
        train = train_beats if "beats" in tables else train_follower if "follow" in tables else train_chords
        train(request)
    except (MemoryError, RuntimeError) as error:
        if isinstance(error, MemoryError) or any(words in str(error).lower() for words in OUT_OF_MEMORY):
            raise LivechordsError(f"{config} needs more memory than there is; lower its batch or its frames") from error
        if any(words in str(error).lower() for words in GPU_LIBRARIES):
            raise gpu_failure(request.device, error) from error
        raise
