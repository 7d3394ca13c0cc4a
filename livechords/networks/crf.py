"""Linear-chain conditional random fields: the paper's, and the live model's with tied transitions."""

from typing import NamedTuple

import torch
from torch import Tensor, nn

from livechords.harmony.chord import MAJMIN_STATES, STATES
from livechords.model.crf import STATE_KINDS, transition_ties
from livechords.model.settings import PAPER_FEATURES, TRIAD_OUTPUTS

CLASSIFIER_SHARE = 0.4
"""Neighbouring windows hear much the same sound, so a frame's logits count for less than their face value."""
FIRST_STAY = 5.0


class Chain(NamedTuple):
    """Log-potentials, one set for each of the network's heads."""

    transitions: Tensor
    """(heads, from state, to state)."""
    initial: Tensor
    final: Tensor


def log_partition(emissions: Tensor, chain: Chain, lengths: Tensor) -> Tensor:
    """The log of the summed potential of all paths: (heads, batch, time, states) to (heads, batch).

    It is the forward algorithm, scaled at each step rather than in logarithms, so that a step is a matrix product.
    """
    highest = emissions.detach().amax(3, keepdim=True)
    transitions = chain.transitions.exp()
    forward = chain.initial.exp()[:, None]
    forwards = []
    scales = []
    for time, step in enumerate((emissions - highest).exp().unbind(2)):
        if time:
            forward = forward @ transitions
        forward = forward * step
        scales.append(forward.sum(2, keepdim=True))
        forward = forward / scales[-1]
        forwards.append(forward)
    so_far = (torch.stack(scales, 2).log() + highest).cumsum(2)[..., 0]
    endings = (torch.stack(forwards, 2) * chain.final.exp()[:, None, None]).sum(3).log()
    last_frames = (lengths - 1).expand(len(emissions), -1)[..., None]
    return (so_far + endings).gather(2, last_frames)[..., 0]


def log_likelihood(emissions: Tensor, chain: Chain, states: Tensor, lengths: Tensor) -> Tensor:
    """Of `states` (batch, time), summed over whatever is possible where one is -1. Returns (heads, batch)."""
    every_state = torch.arange(emissions.shape[3], device=states.device)
    ruled_out = (states[..., None] != every_state) & (states[..., None] >= 0)
    both = torch.cat((emissions.masked_fill(ruled_out, -torch.inf), emissions), 1)
    labelled, everything = log_partition(both, chain, lengths.repeat(2)).chunk(2, 1)
    return labelled - everything


class PaperCrf(nn.Module):
    """Equation 2 of the paper, with its names for the parameters."""

    def __init__(self) -> None:
        super().__init__()
        self.A = nn.Parameter(torch.zeros(MAJMIN_STATES, MAJMIN_STATES))
        self.W = nn.Parameter(torch.zeros(PAPER_FEATURES, MAJMIN_STATES))
        self.c = nn.Parameter(torch.zeros(MAJMIN_STATES))
        self.pi = nn.Parameter(torch.zeros(MAJMIN_STATES))
        self.tau = nn.Parameter(torch.zeros(MAJMIN_STATES))

    def forward(self, features: Tensor) -> Tensor:
        """(..., 1, 128) to emissions (..., 1, 25)."""
        return features @ self.W + self.c

    @torch.no_grad()
    def start_from(self, weights: Tensor, bias: Tensor) -> None:
        """Begin as a frame classifier with these weights, smoothed by one cost for every change of chord."""
        self.W.copy_(CLASSIFIER_SHARE * weights)
        self.c.copy_(CLASSIFIER_SHARE * bias)
        self.A.zero_().fill_diagonal_(FIRST_STAY)
        self.pi.zero_()
        self.tau.zero_()

    def chain(self) -> Chain:
        return Chain(self.A[None], self.pi[None], self.tau[None])


class TiedCrf(nn.Module):
    """A chain over triads for each head of a network, whose log-probabilities are its features.

    A transition depends only on the two kinds of triad and the interval between their roots.
    """

    kinds: Tensor
    ties: Tensor

    def __init__(self, heads: int, states: int = len(STATES)) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.full((heads, 1), 0.5))
        self.bias = nn.Parameter(torch.zeros(heads, TRIAD_OUTPUTS))
        self.stay = nn.Parameter(torch.full((heads, 1, 1), 3.0))
        self.moves = nn.Parameter(torch.zeros(TRIAD_OUTPUTS, TRIAD_OUTPUTS, 12))
        self.ends = nn.Parameter(torch.zeros(2, TRIAD_OUTPUTS))
        self.register_buffer("kinds", torch.tensor(STATE_KINDS[:states]), persistent=False)
        self.register_buffer("ties", torch.tensor(transition_ties()[:states, :states]), persistent=False)

    def forward(self, log_probabilities: Tensor) -> Tensor:
        """(..., heads, states) to emissions of that shape."""
        return self.weight * log_probabilities + self.bias[:, self.kinds]

    def chain(self) -> Chain:
        leaving = 1 - torch.eye(len(self.kinds), device=self.stay.device)
        transitions = self.moves.flatten()[self.ties] - self.stay * leaving
        initial, final = self.ends[:, None, self.kinds].expand(-1, len(self.stay), -1)
        return Chain(transitions, initial, final)
