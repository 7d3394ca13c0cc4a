"""Render the clip that `livechords demo` tracks, with FluidR3 GM (MIT licence).

python benchmarks/demo_clip.py /usr/share/sounds/sf2/FluidR3_GM.sf2
"""

import sys
from pathlib import Path

import numpy as np
import soundfile

import livechords
from livechords.training.corpus import effects, parts
from livechords.training.corpus.charts import Chart, written_progression
from livechords.training.corpus.fretted import fretted
from livechords.training.corpus.instruments import RATE
from livechords.training.corpus.material import Material
from livechords.training.corpus.scenes import Studio

CHORDS = "C G Am F Dm E7 Am C"
STEP_SECONDS = 0.22

rng = np.random.default_rng(3)
chords = [chord for chord, _ in written_progression(CHORDS) for _ in range(8)]
chart = Chart(chords, 0.4 + STEP_SECONDS * np.arange(len(chords) + 1), 2, 8)
studio = Studio(rng, Material(soundfonts=[Path(sys.argv[1])]), chart.times[-1] + 0.5, synthesised_share=0)
studio.add(studio.sound(fretted(rng, chart, "strum"), "acoustic"))
studio.add(studio.sound(parts.keyboard(rng, chart, "held"), "piano"), -4)
studio.add(studio.sound(parts.bass_line(rng, chart), "bass"), -3)
studio.add(studio.sound(parts.drum_pattern(rng, chart), "drums"), -9)
sound = effects.in_room(studio.mix, effects.made_up_room(rng), 0.2)
soundfile.write(Path(livechords.__file__).with_name("demo.ogg"), 0.7 * sound / np.abs(sound).max(), RATE)
