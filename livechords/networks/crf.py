"""Linear-chain conditional random fields: the paper's, and the live model's with tied transitions."""

from typing import NamedTuple

import torch
from torch import Tensor, nn

from livechords.harmony.chord import TRIADS
from livechords.harmony.vocabulary import MAJMIN_STATES, STATES
from livechords.networks.paper import FEATURES


class Chain(NamedTuple):
    """Log-potentials, one set for each of the network's heads."""

    transitions: Tensor
    """(heads, from state, to state)."""
    initial: Tensor
    final: Tensor


def log_partition(emissions: Tensor, chain: Chain, lengths: Tensor) -> Tensor:
    """The log of the summed potential of all paths: (heads, batch, time, states) to (heads, batch)."""
    highest = emissions.detach().amax(3, keepdim=True)
    steps, weights = (emissions - highest).exp().unbind(2), chain.transitions.exp()
    forward, totals, forwards = chain.initial.exp()[:, None], [], []
    for time, step in enumerate(steps):
        forward = (forward @ weights if time else forward) * step
        totals.append(forward.sum(2, keepdim=True))
        forward = forward / totals[-1]
        forwards.append(forward)
    so_far = (torch.stack(totals, 2).log() + highest).cumsum(2)[..., 0]
    closed = so_far + (torch.stack(forwards, 2) * chain.final.exp()[:, None, None]).sum(3).log()
    return closed.gather(2, (lengths - 1).expand(len(closed), -1)[..., None])[..., 0]


def log_likelihood(emissions: Tensor, chain: Chain, states: Tensor, lengths: Tensor) -> Tensor:
    """Of `states` (batch, time), summed over whatever is possible where one is -1. Returns (heads, batch)."""
    others = (states[..., None] != torch.arange(emissions.shape[3], device=states.device)) & (states[..., None] >= 0)
    both = torch.cat((emissions.masked_fill(others, -torch.inf), emissions), 1)
    labelled, everything = log_partition(both, chain, lengths.repeat(2)).chunk(2, 1)
    return labelled - everything


class PaperCrf(nn.Module):
    """Equation 2 of the paper, with its names for the parameters."""

    def __init__(self) -> None:
        super().__init__()
        self.A = nn.Parameter(torch.zeros(MAJMIN_STATES, MAJMIN_STATES))
        self.W = nn.Parameter(torch.zeros(FEATURES, MAJMIN_STATES))
        self.c = nn.Parameter(torch.zeros(MAJMIN_STATES))
        self.pi = nn.Parameter(torch.zeros(MAJMIN_STATES))
        self.tau = nn.Parameter(torch.zeros(MAJMIN_STATES))

    def forward(self, features: Tensor) -> Tensor:
        """(..., 1, 128) to emissions (..., 1, 25)."""
        return features @ self.W + self.c

    def chain(self) -> Chain:
        return Chain(self.A[None], self.pi[None], self.tau[None])


class LiveCrf(nn.Module):
    """A chain over triads for each head of the network, whose log-probabilities are its features.

    A transition depends only on the two kinds of triad and the interval between their roots.
    """

    def __init__(self, heads: int) -> None:
        super().__init__()
        kinds = 1 + len(TRIADS)
        self.weight = nn.Parameter(torch.full((heads, 1), 0.5))
        self.bias = nn.Parameter(torch.zeros(heads, kinds))
        self.stay = nn.Parameter(torch.full((heads, 1, 1), 3.0))
        self.moves = nn.Parameter(torch.zeros(kinds, kinds, 12))
        self.ends = nn.Parameter(torch.zeros(2, kinds))
        kind, root = (torch.arange(len(STATES)) + 11) // 12, torch.tensor([chord.root for chord in STATES])
        interval = (root - root[:, None]) % 12 * ((root >= 0) & (root[:, None] >= 0))
        ties = (kind[:, None] * kinds + kind) * 12 + interval
        self.kind: Tensor
        self.ties: Tensor
        self.register_buffer("kind", kind, persistent=False)
        self.register_buffer("ties", ties, persistent=False)

    def emission_terms(self) -> tuple[Tensor, Tensor]:
        """The weight (heads, 1) of the features, and the bias (heads, states)."""
        return self.weight, self.bias[:, self.kind]

    def forward(self, log_probabilities: Tensor) -> Tensor:
        """(..., heads, states) to emissions of that shape."""
        weight, bias = self.emission_terms()
        return weight * log_probabilities + bias

    def chain(self) -> Chain:
        transitions = self.moves.flatten()[self.ties] + self.stay * (
            torch.eye(len(STATES), device=self.stay.device) - 1
        )
        initial, final = self.ends[:, None, self.kind].expand(-1, len(self.stay), -1)
        return Chain(transitions, initial, final)
