"""Running a torch network on frames as they come: the live one on a GPU, and the paper's anywhere."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import torch
from torch import Tensor

from livechords.errors import gpu_failure
from livechords.harmony.chord import MAJMIN_STATES
from livechords.model.tensor_files import Arrays
from livechords.networks.live import Delays
from livechords.networks.trainable import TrainableModel


@contextmanager
def _on_one_thread() -> Iterator[None]:
    """The work is too little to share out, and torch's other threads would spin on cores that a DAW needs."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with torch.inference_mode():
            yield
    finally:
        torch.set_num_threads(threads)


class TorchRuntime:
    """A causal network carries its own past from call to call. One that needs context gets the frames before again."""

    def __init__(self, module: TrainableModel, stride: int = 1) -> None:
        """A GPU gains nothing from a `stride`. It keeps to one only so that its answers are the CPU's."""
        self.stride = stride
        self._module = module
        self._device = next(module.parameters()).device
        self._past = Delays()
        self._context_frames = module.settings.network.context_frames
        self._kept = torch.zeros((self._context_frames, *module.settings.spectrogram.frame_shape), device=self._device)

    def logits(self, frames: np.ndarray) -> Arrays:
        try:
            return {name: tensor.cpu().numpy() for name, tensor in self.logits_on_device(frames).items()}
        except RuntimeError as error:
            if self._device.type == "cpu":
                raise
            raise gpu_failure(self._device, error) from error

    def logits_on_device(self, frames: np.ndarray) -> dict[str, Tensor]:
        with _on_one_thread():
            inputs = torch.from_numpy(frames).to(self._device)
            if self._context_frames:
                return {"triads": self._emissions(inputs)}
            outputs = self._module.network(inputs[None], self._past)
            return {name: batch[0, :: self.stride] for name, batch in outputs.items()}

    def _emissions(self, inputs: Tensor) -> Tensor:
        """The paper's CRF reads the network's features, not its classifier."""
        inputs = torch.cat((self._kept, inputs))
        self._kept = inputs[-2 * self._context_frames :]
        if len(inputs) <= 2 * self._context_frames:
            return inputs.new_zeros((0, 1, MAJMIN_STATES))
        return self._module.crf(self._module.network.crf_features(inputs[None])[0])
