"""This process's place among those that torchrun started, if it did."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from typing import TypeVar

import torch
from torch import distributed, nn

from livechords.support.progress import Report

LONGEST_WAIT = timedelta(hours=12)
"""The others wait while the first process trains the CRF."""

Source = TypeVar("Source")
Prepared = TypeVar("Prepared")


@dataclass(frozen=True)
class Cluster:
    device: torch.device
    rank: int = 0
    size: int = 1

    @property
    def leads(self) -> bool:
        """The first process alone prints and writes."""
        return self.rank == 0

    def parallel(self, module: nn.Module) -> nn.Module:
        return nn.parallel.DistributedDataParallel(module) if self.size > 1 else module

    def agreed(self, value: float) -> float:
        """The first process's value, so that all take the same decision."""
        if self.size == 1:
            return value
        shared = torch.tensor([value], dtype=torch.float64)
        distributed.broadcast(shared, 0)
        return shared.item()

    def wait_for_all(self) -> None:
        if self.size > 1:
            distributed.barrier()

    def prepare_all(
        self, prepare: Callable[[Source], Prepared], sources: Sequence[Source], report: Report
    ) -> list[Prepared]:
        """`prepare` caches its work, so each process first does its own share, and then reads the rest."""
        if self.size > 1:
            for source in report.each("spectrograms", sources[self.rank :: self.size]):
                prepare(source)
            self.wait_for_all()
        return [prepare(source) for source in report.each("spectrograms", sources)]


@contextmanager
def join_cluster(device: torch.device) -> Iterator[Cluster]:
    if int(os.environ.get("WORLD_SIZE", "1")) == 1:
        yield Cluster(device)
        return
    device, backend = shared_device(device)
    if device.type == "cuda":
        torch.cuda.set_device(device)
    distributed.init_process_group(backend, timeout=LONGEST_WAIT)
    try:
        yield Cluster(device, distributed.get_rank(), distributed.get_world_size())
    finally:
        distributed.destroy_process_group()


def shared_device(device: torch.device) -> tuple[torch.device, str]:
    """Where this process of several trains, and what carries gradients between them.

    NCCL needs a card for each process, and Windows lacks it. Apple's GPU cannot be shared, so the CPU stands in.
    """
    if device.type != "cuda":
        return torch.device("cpu"), "gloo"
    cards = torch.cuda.device_count()
    has_own_card = int(os.environ.get("LOCAL_WORLD_SIZE", "1")) <= cards
    backend = "cpu:gloo,cuda:nccl" if has_own_card and distributed.is_nccl_available() else "gloo"
    return torch.device("cuda", int(os.environ.get("LOCAL_RANK", "0")) % cards), backend
