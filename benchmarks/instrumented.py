"""`livechords listen` with stopwatches inside. The first argument is a file for their readings, as JSON."""

import array
import json
import os
import sys
import time
from pathlib import Path

from livechords.live.outputs.outlet import Outlet

from livechords.cli.main import run
from livechords.live import run as live

decided_at, handed_after, minutes = [0.0], {}, []


def resident_megabytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def timed_publish(self, changes, publish=live.LiveRun._publish):
    if changes:
        decided_at[0] = time.perf_counter()
    if self._seconds >= 60 * len(minutes):
        minutes.append({"cpu": time.process_time(), "megabytes": resident_megabytes()})
    publish(self, changes)


def timed_outlet(self, output, start=Outlet.__init__):
    announce, readings = output.announce, handed_after.setdefault(output.name.split()[0], array.array("f"))

    def timed(announcement):
        readings.append(time.perf_counter() - decided_at[0])
        announce(announcement)

    output.announce = timed
    start(self, output)


if __name__ == "__main__":
    live.LiveRun._publish, Outlet.__init__ = timed_publish, timed_outlet
    status = run(["listen", *sys.argv[2:]])
    readings = {"minutes": minutes, "handed_after": {name: list(each) for name, each in handed_after.items()}}
    Path(sys.argv[1]).write_text(json.dumps(readings))
    os._exit(status)
