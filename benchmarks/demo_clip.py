"""Render the song that `livechords demo` follows, with FluidR3 GM (MIT licence), and learn its timing.

python -m benchmarks.demo_clip /usr/share/sounds/sf2/FluidR3_GM.sf2
"""

import sys
from pathlib import Path

import numpy as np
import soundfile

import livechords
from livechords.cli.main import run
from livechords.corpus.synth import effects
from livechords.corpus.synth.charts import Chart
from livechords.corpus.synth.drums import drum_pattern
from livechords.corpus.synth.fretted import fretted
from livechords.corpus.synth.keyboard import keyboard
from livechords.corpus.synth.lines import bass_line
from livechords.corpus.synth.notes import RATE
from livechords.corpus.synth.progressions import written_progression
from livechords.corpus.synth.studio import Material, Studio

VERSE = "C G Am F "
CHORUS = "Dm E7 Am C F G C C "
SONG = 2 * VERSE + CHORUS + 2 * VERSE + CHORUS
BPM = 132

rng = np.random.default_rng(3)
chords = [chord for chord, _ in written_progression(SONG) for _ in range(8)]
chart = Chart(chords, 0.4 + 30 / BPM * np.arange(len(chords) + 1), 2, 8)
studio = Studio(rng, Material(soundfonts=[Path(sys.argv[1])]), chart.times[-1] + 0.5, synthesised_share=0)
studio.add(studio.sound(fretted(rng, chart, "strum"), "acoustic"))
studio.add(studio.sound(keyboard(rng, chart, "held"), "piano"), -4)
studio.add(studio.sound(bass_line(rng, chart), "bass"), -3)
studio.add(studio.sound(drum_pattern(rng, chart), "drums"), -6)
sound = effects.in_room(studio.mix, effects.made_up_room(rng), 0.2)
clip = Path(livechords.__file__).with_name("demo.ogg")
soundfile.write(clip, 0.7 * sound / np.abs(sound).max(), RATE)
run(["learn", str(clip), "--songs", str(clip.with_suffix(".cho")), "--overwrite"])
