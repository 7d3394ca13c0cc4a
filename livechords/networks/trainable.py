"""A model's network, CRF and song memory as torch modules, and the way between those and a model's weights."""

import torch
from torch import Tensor, nn

from livechords.model.file import MISFIT, MODEL_FORMAT, Model
from livechords.model.layout import MEMORY_FEATURES, PRIOR_SHAPE, with_joined_heads, with_named_heads
from livechords.model.settings import ModelSettings
from livechords.model.tensor_files import Arrays
from livechords.networks.crf import PaperCrf, TiedCrf
from livechords.networks.live import LiveNetwork
from livechords.networks.paper import PaperNetwork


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


def arrays_of(module: nn.Module) -> Arrays:
    """A copy of its weights."""
    return {name: tensor.detach().cpu().numpy().copy() for name, tensor in module.state_dict().items()}


def load_arrays(module: nn.Module, arrays: Arrays) -> None:
    module.load_state_dict({name: torch.tensor(array) for name, array in arrays.items()})


class TrainableMemory(nn.Module):
    """The song memory's two small networks, the CRF over its output, and its prior over chord changes."""

    prior: torch.Tensor

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.present = Weigher(*MEMORY_FEATURES["present"], channels)
        self.next = Weigher(*MEMORY_FEATURES["next"], channels)
        self.crf = TiedCrf(heads=1)
        self.register_buffer("prior", torch.zeros(PRIOR_SHAPE))


class TrainableModel(nn.Module):
    network: LiveNetwork | PaperNetwork
    crf: TiedCrf | PaperCrf

    def __init__(self, settings: ModelSettings, has_memory: bool = False) -> None:
        super().__init__()
        self.settings = settings
        if settings.architecture == "live":
            self.network = LiveNetwork(settings)
            self.crf = TiedCrf(len(settings.live.lookaheads))
        else:
            self.network = PaperNetwork(settings.paper)
            self.crf = PaperCrf()
        self.memory = TrainableMemory(settings.memory.channels) if has_memory else None

    @classmethod
    def of(cls, model: Model) -> "TrainableModel":
        """On the CPU, and ready to run."""
        with torch.random.fork_rng(devices=[]):  # a program's own random numbers are not ours to use up
            module = cls(model.settings)
        if module.load_matching(model):
            raise MODEL_FORMAT.damaged(model.path, MISFIT)
        return module.eval()

    def weights(self) -> Arrays:
        """Named as a model file has them."""
        if self.settings.architecture == "live":
            return with_named_heads(arrays_of(self), self.settings.live)
        return arrays_of(self)

    def load_matching(self, model: Model) -> list[str]:
        """Take each of its weights that has the name and shape of one of ours. Returns the names of the rest."""
        weights = self.weights()
        unmatched = []
        for name, own in weights.items():
            if name in model.weights and model.weights[name].shape == own.shape:
                weights[name] = model.weights[name]
            else:
                unmatched.append(name)
        if self.settings.architecture == "live":
            weights = with_joined_heads(weights, self.settings.live)
        load_arrays(self, weights)
        return unmatched


def fewer_bits(device: torch.device, wanted: bool = True) -> torch.autocast:
    """A context for a network's forward pass."""
    if device.type == "cuda":
        is_faster = torch.cuda.is_bf16_supported(including_emulation=False)
    else:
        is_faster = device.type == "cpu" and getattr(torch.cpu, "_is_avx512_bf16_supported", lambda: False)()
    kind = "cuda" if device.type == "cuda" else "cpu"
    return torch.autocast(kind, torch.bfloat16, enabled=wanted and is_faster)
