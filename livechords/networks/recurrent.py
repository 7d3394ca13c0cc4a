"""The recurrent network of beats and of keys. `model/recurrent.py` is the same network in numpy."""

import torch
from torch import Tensor, nn

from livechords.features.rhythm import FEATURES
from livechords.model.beat_model import CUES, OUTPUTS, BeatSettings

FORGET_BIAS = 1.5


class RecurrentNetwork(nn.Module):
    """Two LSTMs follow the music as it comes.

    For whole files, a third runs backwards over what the first two found, and gives the same outputs with hindsight.
    """

    def __init__(self, inputs: int, channels: int, outputs: int) -> None:
        super().__init__()
        self.encode = nn.Linear(inputs, channels)
        self.first = _lstm(channels, channels)
        self.second = _lstm(channels, channels)
        self.heads_live = nn.Linear(2 * channels, outputs)
        self.backward_in_time = _lstm(2 * channels, channels)
        self.join = nn.Linear(2 * channels, channels)
        self.heads_hindsight = nn.Linear(channels, outputs)

    def forward(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        """(time, batch, inputs) to the live logits and those with hindsight."""
        encoded = self.encode(inputs).relu()
        first, _ = self.first(encoded)
        second, _ = self.second(first + encoded)
        live = self.heads_live(torch.cat((first, second), -1))
        later, _ = self.backward_in_time(torch.cat((encoded, second), -1).flip(0))
        joined = self.join(torch.cat((second, later.flip(0)), -1)).relu()
        return live.float(), self.heads_hindsight(joined).float()


def beat_network(settings: BeatSettings) -> RecurrentNetwork:
    """It says at each frame how far through the beat and the bar the music is, so the next beat can be predicted."""
    return RecurrentNetwork(FEATURES + CUES, settings.channels, OUTPUTS)


def _lstm(inputs: int, channels: int) -> nn.LSTM:
    """It begins by remembering, since a bar lasts some forty frames."""
    lstm = nn.LSTM(inputs, channels)
    with torch.no_grad():
        lstm.get_parameter("bias_hh_l0")[channels : 2 * channels] += FORGET_BIAS
    return lstm
