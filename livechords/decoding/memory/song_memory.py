"""The song memory: a prior for the live decoder, and a predictor for its forecasts."""

import numpy as np

from livechords.decoding.forecasts import ForecastState, Prediction
from livechords.decoding.memory.next_chord import find_precedents, forecast_features, frames_until
from livechords.decoding.memory.recall import Recall
from livechords.decoding.online import Observation
from livechords.decoding.posteriors import as_majmin, with_plain_chances
from livechords.harmony.chord import MAJMIN_STATES
from livechords.model.file import Model
from livechords.model.layers import Weigher
from livechords.model.tensor_files import under


class SongMemory:
    """Music repeats, and the network's hindsight is both better and earlier than its first impression.

    So `Recall` asks what hindsight said the last few times that the song was here, and a small trained network
    weighs that against what the network hears now. A second one weighs what came next.
    """

    def __init__(self, model: Model) -> None:
        weights = model.memory_weights
        self.recall = Recall(model.settings)
        self._present = Weigher(under("present.", weights))
        self._next = Weigher(under("next.", weights))
        self._prior = weights["prior"]
        self._chances = np.zeros(MAJMIN_STATES, np.float32)

    def observe(self, observation: Observation) -> None:
        plain = as_majmin(observation.triads)
        chances = self._present.weigh(*self.recall.present_features(observation.spectrum, plain))
        no_chord = plain.item(0, 0)
        if self.recall.is_resting and chances.item(0) < no_chord:
            # Only the band can end a pause. The memory may say which chord they begin with.
            chances *= (1 - no_chord) / (1 - chances.item(0))
            chances[0] = no_chord
        self._chances = chances

    def reweigh(self, chances: np.ndarray) -> np.ndarray:
        """It has weighed the network's own chances already, so it must be the first prior."""
        return with_plain_chances(chances, self._chances)

    def predict(self, shown: ForecastState, frame: int, earlier: Prediction | None) -> Prediction:
        precedents = find_precedents(self.recall, shown.current)
        chances = self._next.weigh(*forecast_features(self.recall, precedents, self._prior, shown, frame))
        return Prediction(chances, lambda state: (None, frames_until(self.recall, precedents, shown, frame, state)))
