"""Running a torch network on frames as they come: the live one on a GPU, and the paper's anywhere."""

import threading
from collections.abc import Callable, Iterator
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


class RecordedStep:
    """One frame's work as a CUDA graph, since Python is slower at starting its kernels than they are at running."""

    _one_at_a_time = threading.Lock()

    def __init__(self, step: Callable[[Tensor], dict[str, Tensor]], frame: np.ndarray, like: Arrays, on: torch.device):
        """Recording runs nothing. `frame` and `like` are an earlier step's input and outputs, and give the shapes."""
        self._stream = torch.cuda.default_stream(on)
        self._graph = torch.cuda.CUDAGraph()
        self._frame = torch.empty(frame.shape, pin_memory=True)
        self._outputs = {name: torch.empty(array.shape, pin_memory=True) for name, array in like.items()}
        # torch.cuda.graph would wait for the whole card, which fails if another thread is recording too.
        with self._one_at_a_time, torch.inference_mode(), torch.cuda.stream(torch.cuda.Stream(on)):
            self._graph.capture_begin(capture_error_mode="thread_local")
            try:
                for name, output in step(self._frame.to(on, non_blocking=True)).items():
                    self._outputs[name].copy_(output.contiguous(), non_blocking=True)
            finally:
                self._graph.capture_end()

    def __call__(self, frame: np.ndarray) -> Arrays:
        self._frame.numpy()[:] = frame
        with self._one_at_a_time, torch.cuda.stream(self._stream):
            self._graph.replay()
        self._stream.synchronize()
        return {name: output.numpy().copy() for name, output in self._outputs.items()}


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
        self._recorded: RecordedStep | None = None

    def __getstate__(self) -> dict[str, object]:
        """A copy records its own step."""
        return vars(self) | {"_recorded": None}

    def logits(self, frames: np.ndarray) -> Arrays:
        try:
            if self._recorded and len(frames) == 1:
                return self._recorded(frames)
            logits = {name: tensor.cpu().numpy() for name, tensor in self.logits_on_device(frames).items()}
            if len(frames) == 1 and self._device.type == "cuda" and not self._context_frames:
                self._recorded = RecordedStep(self._causal_logits, frames, logits, self._device)
            return logits
        except RuntimeError as error:
            if self._device.type == "cpu":
                raise
            raise gpu_failure(self._device, error) from error

    def logits_on_device(self, frames: np.ndarray) -> dict[str, Tensor]:
        with _on_one_thread():
            inputs = torch.from_numpy(frames).to(self._device)
            return {"triads": self._emissions(inputs)} if self._context_frames else self._causal_logits(inputs)

    def _causal_logits(self, inputs: Tensor) -> dict[str, Tensor]:
        outputs = self._module.network(inputs[None], self._past)
        return {name: batch[0, :: self.stride] for name, batch in outputs.items()}

    def _emissions(self, inputs: Tensor) -> Tensor:
        """The paper's CRF reads the network's features, not its classifier."""
        inputs = torch.cat((self._kept, inputs))
        self._kept = inputs[-2 * self._context_frames :]
        if len(inputs) <= 2 * self._context_frames:
            return inputs.new_zeros((0, 1, MAJMIN_STATES))
        return self._module.crf(self._module.network.crf_features(inputs[None])[0])
