"""Sharing independent jobs between the machine's cores."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import TypeVar

from livechords.errors import LivechordsError

Item = TypeVar("Item")
Result = TypeVar("Result")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    if torch := sys.modules.get("torch"):
        torch.set_num_threads(1)
    os.environ["OMP_NUM_THREADS"] = "1"


def in_processes(work: Callable[[Item], Result], items: Sequence[Item], processes: int | None) -> Iterator[Result]:
    """The results in order. By default there is a process for each core, up to Windows's limit."""
    count = min(processes or usable_cores(), len(items), 60)
    if count <= 1:
        yield from map(work, items)
        return
    # Spawned, because a forked torch can deadlock and cannot use a GPU.
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _prepare_worker)
    try:
        yield from pool.map(work, items)
    except BrokenProcessPool as error:
        raise LivechordsError("a worker process was killed, perhaps for lack of memory; try --jobs 1") from error
    except BaseException:
        for worker in multiprocessing.active_children():
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
