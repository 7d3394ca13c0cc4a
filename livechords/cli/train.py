"""Train a model, or fine-tune one, on audio with chord labels."""

import argparse
import dataclasses

from livechords.cli import arguments as shared
from livechords.errors import SettingError, require


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "data",
        nargs="+",
        type=shared.path,
        metavar="DATA",
        help="folders of audio and labels, audio files, or manifests",
    )
    add("--output", "-o", required=True, type=shared.path, metavar="MODEL", help="the model file to write")
    add(
        "--config",
        metavar="NAME",
        help="live, paper, paper-cpu, finetune or a file (default: live; finetune with --init)",
    )
    add("--init", metavar="MODEL", help="start from this model: live, paper or a file")
    add("--resume", action="store_true", help="carry on from the checkpoint beside the output")
    add("--folds", type=shared.whole_number(2, 100), metavar="K", help="cross-validate, by song")
    add("--epochs", type=shared.whole_number(0, 10**6), metavar="N", help="of the network, in place of the config's")
    add("--seed", type=shared.whole_number(0, 2**32 - 1), metavar="N", help="in place of the config's")
    add("--cache", type=shared.path, metavar="DIR", help="for spectrograms (default: ~/.cache/livechords)")
    shared.add_device(parser)


def run(arguments: argparse.Namespace) -> None:
    output = arguments.output
    if output.is_dir() or output.suffix == ".checkpoint" or (output.exists() and output.suffix != ".safetensors"):
        raise SettingError(f"{output} is not a place for a model; give a file name like mine.safetensors")
    require("mir_eval", "train")
    from livechords.training.config import read_config
    from livechords.training.recordings import default_cache
    from livechords.training.session import Request, train

    config = read_config(arguments.config or ("finetune" if arguments.init else "live"))
    if arguments.seed is not None:
        config = dataclasses.replace(config, seed=arguments.seed)
    if arguments.epochs is not None:
        config = dataclasses.replace(config, cnn=dataclasses.replace(config.cnn, epochs=arguments.epochs))
    if not arguments.init and not (config.cnn.epochs and config.crf.epochs):
        raise SettingError("a new model needs epochs for both [cnn] and [crf]; set them, or start from one with --init")
    cache = arguments.cache or default_cache()
    train(
        Request(
            arguments.data, output, config, arguments.init, arguments.resume, arguments.folds, arguments.device, cache
        )
    )
