"""Decoding the same recordings many times over, without repeating the work that the settings do not change."""

from dataclasses import dataclass

import numpy as np

from livechords.audio.files import AudioFile
from livechords.changes import ChordChange, chord_of
from livechords.decoding.decoder import Decoder
from livechords.decoding.evidence import Evidence, Listener
from livechords.evaluation.chord_measures import Tally, score, within
from livechords.features.spectrogram import Compressor, Spectrogram
from livechords.features.tuner import Tuner
from livechords.song.labels import read_labels
from livechords.song.pairing import find_pairs


@dataclass(frozen=True)
class Take:
    reference: list
    frames: np.ndarray


def load_takes(folders, settings, degrade=None):
    """`degrade` takes mono samples and their rate, and gives new samples and the factor by which time is stretched."""
    takes = []
    for pair in find_pairs(folders)[0]:
        with AudioFile(pair.audio) as audio:
            sound, rate = np.concatenate(list(audio.blocks(10))).mean(axis=1), audio.sample_rate
        sound, stretch = degrade(sound, rate) if degrade else (sound, 1)
        spans = [type(span)(span.start * stretch, span.end * stretch, span.chord) for span in read_labels(pair.labels)]
        spectrogram, compressor = Spectrogram(settings, rate), Compressor(settings)
        blocks = np.array_split(sound.astype(np.float32)[:, None], 1 + len(sound) // (2 * rate))
        frames = np.concatenate([compressor.push(spectrogram.push(block)) for block in blocks])
        takes.append(Take(within(spans, 0, len(sound) / rate), Tuner(settings).push(frames)))
    return takes


class Replay:
    """The network's evidence about some takes, from one of its heads."""

    def __init__(self, model, takes, latency, vocabulary="sevenths"):
        self.model, self.takes, self.latency, self.vocabulary = model, takes, latency, vocabulary
        self.evidence = [self._listener(latency).push(take.frames) for take in takes]

    def _listener(self, latency):
        return Listener(self.model, self.vocabulary, latency, frame_by_frame=False)

    def changes(self, edit_chain=lambda chain: chain, edit_evidence=lambda evidence: evidence):
        """What a Tracker would give for each take, to rounding."""
        latency, hop = self.latency, self.model.settings.spectrogram.hop_seconds
        chain, heads = edit_chain(self._listener(latency).chain()), self.model.network.lookaheads
        for evidence in map(edit_evidence, self.evidence):
            decoder = Decoder(chain, self.vocabulary, hop, heads, latency)
            frames = len(evidence.emissions)
            decided = [
                (at, d) for at in range(frames) for d in decoder.push(Evidence(*(e[at : at + 1] for e in evidence)))
            ]
            decided += [(frames - 1, decision) for decision in decoder.flush()]
            yield [ChordChange(d.chord.label, d.start_frame * hop, (at + 1) * hop, d.confidence) for at, d in decided]

    def figures(self, **edits):
        total = Tally()
        for take, changes in zip(self.takes, self.changes(**edits), strict=True):
            total.add(score(take.reference, changes, live=True))
        return total.figures()

    def confidence_and_accuracy(self):
        """For each change to a chord: its confidence, and the share of its time in which its triad was right."""
        rows = []
        for take, changes in zip(self.takes, self.changes(), strict=True):
            for change in changes:
                end = next((later.start for later in changes if later.start > change.start), np.inf)
                spans = [s for s in within(take.reference, change.start, end) if s.chord is not None]
                if spans and change.label != "N":
                    right = sum(s.end - s.start for s in spans if s.chord.shares_triad(chord_of(change)))
                    rows.append((change.confidence, right / sum(s.end - s.start for s in spans)))
        return np.array(sorted(rows))
