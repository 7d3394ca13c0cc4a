"""What fine-tuning gains and costs. The models that it makes are thrown away.

    python -m benchmarks.finetune SETS

SETS holds the folders songs and guitar, each of audio with .lab files.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile
import torch

from benchmarks.rendered import SEED, UNSEEN_SOUNDFONT
from livechords.annotations.labels import format_labels
from livechords.annotations.pairing import find_pairs
from livechords.changes import Span
from livechords.cli.main import run
from livechords.corpus.synth import soundfont
from livechords.corpus.synth.keyboard import keyboard
from livechords.corpus.synth.notes import RATE
from livechords.corpus.synth.studio import Material, Studio
from livechords.evaluation.measures import Tally
from livechords.evaluation.scoring import Setup, score_pair
from livechords.networks.device import open_model

TUBULAR_BELLS = 14
"""Their partials are not harmonic, and the shipped model never heard them."""


def majmin(model, pairs):
    total = Tally()
    setup = Setup(open_model(model), latency="balanced")
    for pair in pairs:
        total.add(score_pair(setup, pair))
    return total.figures()["majmin"]


def bells(path, seed, minutes):
    rng, sounds, spans = np.random.default_rng([SEED, seed]), [], []
    soundfont.PROGRAMS["keys"] = (TUBULAR_BELLS,)
    for clip in range(2 * minutes):
        studio = Studio(rng, Material(soundfonts=[UNSEEN_SOUNDFONT]), 30, synthesised_share=0)
        chart = studio.chart()
        studio.add(studio.sound(keyboard(rng, chart, "blocks"), "keys"))
        finished = studio.finish(chart.spans(), None)
        sounds.append(finished.sound)
        spans += [Span(span.start + 30 * clip, span.end + 30 * clip, span.chord) for span in finished.spans]
    soundfile.write(path, np.concatenate(sounds), RATE)
    path.with_suffix(".lab").write_text(format_labels(spans))
    return find_pairs([path])


def trial(title, learned, tests, folder):
    model, began = folder / "trial.safetensors", time.process_time()
    run(["train", *(str(pair.audio) for pair in learned), "--init", "live", "-o", str(model), "--cache", str(folder)])
    print(f"Fine-tuned on {title} in {time.process_time() - began:.0f} s of CPU")
    for name, pairs in tests.items():
        print(f"  {name}: majmin {majmin('live', pairs)} before, {majmin(model, pairs)} after", flush=True)


if __name__ == "__main__":
    torch.set_num_threads(1)
    guitar, songs = (find_pairs([Path(sys.argv[1], name)]) for name in ("guitar", "songs"))
    with tempfile.TemporaryDirectory() as scratch:
        scratch = Path(scratch)
        trial("half of guitar", guitar[::2], {"the other half": guitar[1::2], "songs": songs}, scratch)
        others = bells(scratch / "others.wav", 2, 3)
        trial("five minutes of bells", bells(scratch / "bells.wav", 1, 5), {"other bells": others}, scratch)
