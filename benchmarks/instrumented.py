"""`livechords listen` with stopwatches inside. The first argument is a file for their readings, as JSON."""

import array
import json
import os
import sys
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does

from livechords.changes import ChordHeard
from livechords.cli.main import run
from livechords.live.output import OutputThread
from livechords.live.run import LiveRun

decided_at = [0.0]
handed_after = {}
minutes = []


def resident_megabytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def timed_announce(self, events, announce=LiveRun._announce):
    if any(isinstance(event, ChordHeard) for event in events):
        decided_at[0] = time.perf_counter()
    if self._seconds >= 60 * len(minutes):
        minutes.append({"cpu": time.process_time(), "megabytes": resident_megabytes()})
    announce(self, events)


def timed_handle(self, event, handle=OutputThread._handle):
    if isinstance(event, ChordHeard):
        readings = handed_after.setdefault(self.output.name.split()[0], array.array("f"))
        readings.append(time.perf_counter() - decided_at[0])
    handle(self, event)


if __name__ == "__main__":
    LiveRun._announce = timed_announce
    OutputThread._handle = timed_handle
    status = run(["listen", *sys.argv[2:]])
    readings = {"minutes": minutes, "handed_after": {name: list(each) for name, each in handed_after.items()}}
    Path(sys.argv[1]).write_text(json.dumps(readings))
    os._exit(status)
