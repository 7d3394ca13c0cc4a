"""Sharing independent jobs between the machine's cores."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import TypeVar

from livechords.errors import LivechordsError

MOST_PROCESSES = 60
"""Windows's limit."""
WORKER_ENVIRONMENT = {
    # Python would otherwise import a user's own signal.py or random.py from the working folder.
    "PYTHONSAFEPATH": "1",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
}

Item = TypeVar("Item")
Result = TypeVar("Result")


def usable_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_processes(
    work: Callable[[Item], Result], items: Sequence[Item], processes: int | None, remedy: str = "try --jobs 1"
) -> Iterator[Result]:
    """The results in order. By default there is a process for each core. The `remedy` is for a lack of memory."""
    count = min(processes or usable_cores(), len(items), MOST_PROCESSES)
    if count <= 1:
        yield from map(work, items)
        return
    with _environment(WORKER_ENVIRONMENT):
        # Spawned, because a forked torch can deadlock and cannot use a GPU.
        pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _prepare_worker)
        try:
            yield from pool.map(work, items)
        except BrokenProcessPool as error:
            raise LivechordsError(f"a worker process was killed, perhaps for lack of memory; {remedy}") from error
        except BaseException:
            for worker in multiprocessing.active_children():
                worker.terminate()
            raise
        finally:
            pool.shutdown(cancel_futures=True)


@contextmanager
def _environment(values: dict[str, str]) -> Iterator[None]:
    added = [name for name in values if name not in os.environ]
    os.environ.update({name: values[name] for name in added})
    try:
        yield
    finally:
        for name in added:
            del os.environ[name]


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    threading.Thread(target=_leave_with_parent, daemon=True).start()


def _leave_with_parent() -> None:
    """However it ends, even by `kill -9`."""
    parent = multiprocessing.parent_process()
    if parent:
        parent.join()
        os._exit(1)
