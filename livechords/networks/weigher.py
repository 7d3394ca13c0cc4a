"""A small network that treats every chord alike. `model/weigher.py` is the same network in numpy."""

from torch import Tensor, nn


class Weigher(nn.Module):
    """Turns some features of each state, and some of the whole frame, into a logit for each state.

    One set of weights serves all the states, so it knows nothing of keys or of any song. Between its two layers each
    state sees the strongest of its rivals. Its output is added to the first feature, which is a log-probability.
    """

    def __init__(self, state_features: int, shared_features: int, channels: int) -> None:
        super().__init__()
        self.own = nn.Linear(state_features, channels)
        self.shared = nn.Linear(shared_features, channels)
        self.again = nn.Linear(channels, channels)
        self.rivals = nn.Linear(channels, channels)
        self.heads = nn.Linear(channels, 1)

    def forward(self, by_state: Tensor, shared: Tensor) -> Tensor:
        """(..., features, states) and (..., features) to (..., states)."""
        hidden = (self.own(by_state.transpose(-1, -2)) + self.shared(shared)[..., None, :]).relu()
        hidden = (self.again(hidden) + self.rivals(hidden.amax(-2, keepdim=True))).relu()
        return by_state[..., 0, :] + self.heads(hidden)[..., 0]
