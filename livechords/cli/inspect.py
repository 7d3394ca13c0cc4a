"""Describe a model, and plot what it has learned."""

import argparse

from livechords.cli import arguments as shared


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "model", nargs="?", default="live", metavar="MODEL", help="live (default), paper, or a model file"
    )
    parser.add_argument("--plot", type=shared.path, metavar="DIR", help="write PNG plots here")


def run(arguments: argparse.Namespace) -> None:
    from livechords.evaluation.inspection import describe, plot_model
    from livechords.model.file import load_model, model_path

    model = load_model(arguments.model)
    print(*describe(model, model_path(arguments.model)), sep="\n")
    for path in plot_model(model, arguments.plot) if arguments.plot else []:
        shared.say(f"Wrote {path}")
