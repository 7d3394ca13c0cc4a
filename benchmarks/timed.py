"""One job, timed in CPU seconds, with whichever livechords is on the path. `speed.py` runs it beside the release's.

python timed.py JOB FILE...
"""

import os
import sys
import time

import soundfile

import livechords

BLOCK_SECONDS = 0.01


def tracking(method, **settings):
    def track(path):
        sound, rate = soundfile.read(path, dtype="float32")
        feed = getattr(livechords.Tracker(rate, device="cpu", **settings), method)
        size = round(rate * BLOCK_SECONDS)
        began = time.process_time()
        for start in range(0, len(sound), size):
            feed(sound[start : start + size])
        return time.process_time() - began

    return track


def whole(work):
    def timed(path):
        began = time.process_time()
        work(path)
        return time.process_time() - began

    return timed


def essentia(path):
    from benchmarks.peers import essentia_chords

    essentia_chords(path)


def lv_chordia(path):
    from benchmarks.peers import lv_chordia_chords

    lv_chordia_chords(path)


JOBS = {
    "feed": tracking("feed"),
    "feed, no memory": tracking("feed", memory=False),
    "feed_events": tracking("feed_events"),
    "feed_events, 500 charts": tracking("feed_events", songs=os.environ.get("SONGBOOK")),
    "feed, paper": tracking("feed", model="paper"),
    "transcribe": whole(lambda path: livechords.transcribe(path, device="cpu")),
    "transcribe_song": whole(lambda path: livechords.transcribe_song(path, device="cpu")),
    "Essentia": whole(essentia),
    "lv-chordia": whole(lv_chordia),
}

if __name__ == "__main__":
    job = JOBS[sys.argv[1]]
    paths = sys.argv[2:]
    job(paths[0])  # imports and caches are not what is measured
    print("ready", flush=True)
    sys.stdin.readline()
    print(sum(soundfile.info(path).duration for path in paths) / sum(map(job, paths)), flush=True)
    # It keeps the core busy until the other has finished too, so that both meet the same machine.
    while True:
        job(paths[0])
