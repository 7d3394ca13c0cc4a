"""The weights that were learned from the Billboard annotations: those of the key network and of the form network."""

from functools import cache

from livechords.model.tensor_files import Arrays, TensorFormat
from livechords.support.files import shipped

SONG_FORMAT = TensorFormat("song model", 1, "reinstall livechords")


@cache
def song_weights(network: str) -> Arrays:
    """Of "keys" or of "form"."""
    weights, _ = SONG_FORMAT.read(shipped("models") / f"{network}.safetensors")
    return weights
