"""Recordings and annotations that cannot ship with the project."""

import os
from pathlib import Path

import pytest

FOLDER = Path(os.environ.get("LIVECHORDS_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data")


def reference_path(name):
    if not (FOLDER / name).exists():
        pytest.skip(f"{name} is not ours to ship; set LIVECHORDS_TEST_DATA to a folder that has it")
    return FOLDER / name
