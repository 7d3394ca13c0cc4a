"""The beat network. `model/beat_runtime.py` is the same network in numpy."""

import torch
from torch import Tensor, nn

from livechords.features.rhythm import FEATURES
from livechords.model.beat_model import CUES, OUTPUTS, BeatSettings

FORGET_BIAS = 1.5


class BeatNetwork(nn.Module):
    """Two LSTMs count along with the music, and say at each frame how far through the beat and the bar it is.

    Since that is a phase and not an onset, the next beat can be predicted from it. For whole files, a third LSTM
    runs backwards over what the first two found, and gives the same outputs with hindsight.
    """

    def __init__(self, settings: BeatSettings) -> None:
        super().__init__()
        channels = settings.channels
        self.encode = nn.Linear(FEATURES + CUES, channels)
        self.first = _lstm(channels, channels)
        self.second = _lstm(channels, channels)
        self.heads_live = nn.Linear(2 * channels, OUTPUTS)
        self.backward_in_time = _lstm(2 * channels, channels)
        self.join = nn.Linear(2 * channels, channels)
        self.heads_hindsight = nn.Linear(channels, OUTPUTS)

    def forward(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        """(time, batch, FEATURES + CUES) to the live logits and those with hindsight."""
        encoded = self.encode(inputs).relu()
        first, _ = self.first(encoded)
        second, _ = self.second(first + encoded)
        live = self.heads_live(torch.cat((first, second), -1))
        later, _ = self.backward_in_time(torch.cat((encoded, second), -1).flip(0))
        joined = self.join(torch.cat((second, later.flip(0)), -1)).relu()
        return live.float(), self.heads_hindsight(joined).float()


def _lstm(inputs: int, channels: int) -> nn.LSTM:
    """It begins by remembering, since a bar lasts some forty frames."""
    lstm = nn.LSTM(inputs, channels)
    with torch.no_grad():
        lstm.get_parameter("bias_hh_l0")[channels : 2 * channels] += FORGET_BIAS
    return lstm
