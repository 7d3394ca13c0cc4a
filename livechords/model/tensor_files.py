"""Named arrays on disk: safetensors, with a JSON description in its metadata. Reading one runs no code."""

import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import safetensors
import safetensors.numpy

from livechords.errors import LivechordsError
from livechords.support.safe_write import write_atomically

LARGEST_FILE_BYTES = 2**30
METADATA_KEY = "livechords"
UNREADABLE = (safetensors.SafetensorError, OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError)

Arrays = dict[str, np.ndarray]


@dataclass(frozen=True)
class TensorFormat:
    """One kind of file. Each kind counts its own versions."""

    kind: str
    version: int
    remedy: str
    """What to do about a file that cannot be used."""

    def write(self, path: Path, arrays: Mapping[str, np.ndarray], description: dict[str, Any]) -> None:
        stored = {name: np.array(array, order="C") for name, array in arrays.items()}
        header = {"kind": self.kind, "version": self.version, "checksum": checksum(stored), **description}
        write_atomically(path, safetensors.numpy.save(stored, {METADATA_KEY: json.dumps(header)}))

    def read(self, path: Path) -> tuple[Arrays, dict[str, Any]]:
        """The arrays and the description, of this version or an earlier one."""
        if not path.is_file():
            raise LivechordsError(f"there is no {self.kind} file at {path}; {self.remedy}")
        if path.stat().st_size > LARGEST_FILE_BYTES:
            raise LivechordsError(f"{path} is over the limit of 1 GB for a {self.kind}; is it the right file?")
        try:
            with safetensors.safe_open(path, "np") as file:
                header = json.loads((file.metadata() or {})[METADATA_KEY])
                self._check_header(path, header)
                arrays = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
            intact = header["checksum"] == checksum(arrays)
        except UNREADABLE as error:
            raise LivechordsError(f"{path} is damaged, or is not a livechords {self.kind}; {self.remedy}") from error
        if not intact:
            raise self.damaged(path, "its weights do not match their checksum")
        return arrays, header

    def is_kind_of(self, path: Path) -> bool:
        try:
            with safetensors.safe_open(path, "np") as file:
                return bool(json.loads((file.metadata() or {})[METADATA_KEY])["kind"] == self.kind)
        except UNREADABLE:
            return False

    def damaged(self, path: Path, how: str) -> LivechordsError:
        return LivechordsError(f"{path} is damaged: {how}; {self.remedy}")

    def _check_header(self, path: Path, header: dict[str, Any]) -> None:
        if header["kind"] != self.kind:
            raise LivechordsError(f"{path} is a {header['kind']!s:.20}, not a {self.kind}; {self.remedy}")
        if header["version"] > self.version:
            raise LivechordsError(f"{path} is from a newer livechords (format {header['version']}); upgrade to use it")


def checksum(arrays: Mapping[str, np.ndarray]) -> int:
    total = 0
    for name in sorted(arrays):
        total = zlib.crc32(arrays[name].tobytes(), total)
    return total


def under(prefix: str, arrays: Mapping[str, np.ndarray]) -> Arrays:
    """The arrays whose names begin with `prefix`, named without it."""
    return {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}


def prefixed(prefix: str, arrays: Mapping[str, np.ndarray]) -> Arrays:
    return {prefix + name: array for name, array in arrays.items()}
