import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

from livechords.decoding.posteriors import as_majmin
from livechords.features.rhythm import FEATURES
from livechords.harmony.chord import STATES
from livechords.model.beat_model import CUES, load_beat_model
from livechords.model.file import load_model
from livechords.model.layers import softmax
from livechords.model.live_runtime import LiveRuntime
from livechords.model.recurrent import RecurrentRuntime
from livechords.networks import device
from livechords.networks.crf import log_likelihood
from livechords.networks.paper import FourierConv2d
from livechords.networks.recurrent import beat_network
from livechords.networks.torch_runtime import TorchRuntime
from livechords.networks.trainable import TrainableModel, load_arrays
from livechords.training.config import read_config
from livechords.training.optimisers import Muon, make_optimisers
from livechords.training.stages.network import network_loss
from livechords.training.targets import WIDTH
from tests import clips
from tests.clips import frames_of

TABLE_1 = [*[(32, 105, 15)] * 4, (32, 52, 15), (64, 50, 13), (64, 48, 11), (64, 24, 11), (128, 13, 3), (25, 13, 3)]
CONFIGS = ["live", "paper", "paper-cpu"]


def test_table_1_and_the_105_bands():
    model, shapes = TrainableModel(read_config("paper").model).eval(), []
    for layer in model.network.modules():
        if isinstance(layer, torch.nn.Conv2d | torch.nn.MaxPool2d):
            layer.register_forward_hook(lambda _layer, _input, output: shapes.append(tuple(output.shape[1:])))
    assert model.network(torch.rand(2, 15, 1, 105))["triads"].shape == (2, 1, 1, 25)
    assert shapes == TABLE_1
    assert model.network.crf_features(torch.rand(2, 15, 1, 105)).shape == (2, 1, 1, 128)
    assert sum(parameter.numel() for parameter in model.network.parameters()) == pytest.approx(972_000, abs=1000)
    assert [name for name, _ in model.crf.named_parameters()] == ["A", "W", "c", "pi", "tau"]
    centres = model.settings.spectrogram.centres_hz
    assert (len(centres), centres[0].round(2), centres[-1].round(1)) == (105, 69.98, 2034.9)


@pytest.mark.parametrize("size", [(24, 42), (24, 11), (13, 9)])
def test_a_product_of_spectra_gives_the_convolution_and_its_gradients(size):
    torch.manual_seed(0)
    layer = FourierConv2d(3, 5, (12, 9))
    maps = torch.randn(2, 3, *size, requires_grad=True)
    results = []
    for outputs in (layer.train()(maps), torch.nn.functional.conv2d(maps, layer.weight)):
        results.append((outputs, *torch.autograd.grad(outputs.square().mean(), (maps, layer.weight))))
    torch.testing.assert_close(*results)


def test_the_paper_spectrogram_is_its_formula(clip):
    spectrogram = read_config("paper").model.spectrogram
    magnitudes = np.abs(np.fft.rfft(clip[10 * 4410 + 2205 - 4096 :][:8192] * np.hanning(8193)[:-1]))
    edges = spectrogram.edges_hz * 8192 / 44100
    filters = np.array([np.interp(np.arange(4097), edges[band : band + 3], (0, 1, 0)) for band in range(105)])
    wanted = np.log1p(filters / filters.sum(axis=1, keepdims=True) @ magnitudes)
    np.testing.assert_allclose(frames_of(clip, spectrogram)[10, 0], wanted, atol=1e-3)


@pytest.mark.parametrize("config", CONFIGS[:2])
@settings(max_examples=10)
@given(cuts=st.lists(st.integers(0, 60_000), max_size=30))
def test_streamed_frames_equal_whole_file_ones(clip, config, cuts):
    spectrogram, stereo = read_config(config).model.spectrogram, np.c_[clip[:60_000], -clip[:60_000]]
    np.testing.assert_allclose(frames_of(stereo, spectrogram, cuts), frames_of(stereo, spectrogram), atol=1e-3)


@pytest.mark.parametrize("rate", [8000, 11025, 48000, 96000])
def test_every_rate_gives_the_same_frames(clip, rate):
    spectrogram = read_config("live").model.spectrogram
    other = frames_of(clips.strummed(clips.CHORDS, rate=rate), spectrogram, rate=rate)
    assert np.abs(other[:120] - frames_of(clip, spectrogram)[:120]).mean() < 0.01


@pytest.mark.parametrize("size", [1, 37])
@torch.inference_mode()
def test_streamed_live_outputs_equal_whole_file_ones(clip, size):
    model = load_model("live")
    module = TrainableModel.of(model)
    frames = frames_of(np.tile(clip, 2), model.settings.spectrogram)
    whole = module.network(torch.from_numpy(frames)[None])
    for runtime in (LiveRuntime(model), TorchRuntime(module)):
        pieces = [runtime.logits(frames[at : at + size]) for at in range(0, len(frames), size)]
        for head, wanted in whole.items():
            np.testing.assert_allclose(np.concatenate([piece[head] for piece in pieces]), wanted[0], atol=2e-3)


@pytest.mark.parametrize("config", CONFIGS[1:])
@torch.inference_mode()
def test_streamed_paper_outputs_equal_whole_file_ones(config):
    module = TrainableModel(read_config(config).model).eval()
    frames = torch.rand(30, 1, 105)
    padded = torch.cat((torch.zeros(module.settings.network.context_frames, 1, 105), frames))
    whole = module.crf(module.network.crf_features(padded[None])[0])
    runtime = TorchRuntime(module)
    streamed = np.concatenate([runtime.logits(part.numpy())["triads"] for part in frames.split(4)])
    np.testing.assert_allclose(streamed, whole, atol=1e-4)


@torch.inference_mode()
def test_the_beat_network_is_the_same_in_numpy_and_torch():
    model = load_beat_model()
    network = beat_network(model.settings).eval()
    load_arrays(network, model.weights)
    inputs = np.random.default_rng(0).random((40, FEATURES + CUES), np.float32)
    live, whole = (logits[:, 0] for logits in network(torch.from_numpy(inputs)[:, None]))
    runtime = RecurrentRuntime(model.weights)
    in_parts = [runtime.live(part[:, None])[:, 0] for part in np.split(inputs, (1, 2, 7))]
    np.testing.assert_allclose(np.concatenate(in_parts), live, atol=1e-3)
    np.testing.assert_allclose(
        RecurrentRuntime(model.weights, 1).with_hindsight(inputs[:, None])[:, 0], whole, atol=1e-3
    )


def test_a_gpu_that_disagrees_with_the_cpu_is_not_used(monkeypatch):
    """The CPU's torch stands in for the GPU, first sound and then with a spoiled weight."""
    model = load_model("live")
    module = TrainableModel.of(model)
    monkeypatch.setattr(device, "tracking_device", lambda name: name)
    monkeypatch.setattr(device, "in_torch", lambda *_: device.PlacedModel(model, lambda: TorchRuntime(module), None))
    assert isinstance(device.place_model(model, "cuda").new_network(), TorchRuntime)
    module.network.fold.weight.data.neg_()
    with pytest.warns(RuntimeWarning, match="other results than the CPU"):
        assert isinstance(device.place_model(model, "cuda").new_network(), LiveRuntime)


def test_a_smaller_vocabulary_sums_the_evidence():
    said = {"N": 0.04, "C:maj": 0.3, "C:min": 0.1, "C:sus4": 0.4, "C:dim": 0.06, "D:aug": 0.1}
    probabilities = as_majmin(np.array([said.get(chord.label, 0.0) for chord in STATES]))
    summed = {chord.label: value for chord, value in zip(STATES, probabilities.tolist(), strict=False) if value}
    assert summed == pytest.approx({"N": 0.04, "C:maj": 0.613, "C:min": 0.247, "D:maj": 0.1}, abs=0.001)


def test_summed_evidence_is_never_negative_however_it_rounds():
    logits = np.random.default_rng(0).normal(0, 30, (20_000, len(STATES))).astype(np.float32)
    assert as_majmin(softmax(logits)).min() >= 0


@pytest.mark.parametrize("config", CONFIGS)
def test_tracking_leaves_no_tensor_on_the_cpu(config):
    module = TrainableModel(read_config(config).model).eval().to("meta")
    runtime = TorchRuntime(module)
    frame = np.zeros((1, *module.settings.spectrogram.frame_shape), np.float32)
    with OnlyOn("meta"):
        results = [tensor for _ in range(13) for tensor in runtime.logits_on_device(frame).values()]
    assert {tensor.device.type for tensor in results} == {"meta"}


@pytest.mark.parametrize("name", CONFIGS)
def test_training_leaves_no_tensor_on_the_cpu(name):
    config = read_config(name)
    model = TrainableModel(config.model).to("meta")
    inputs = torch.empty(
        2, 4 + 2 * config.model.network.context_frames, *config.model.spectrogram.frame_shape, device="meta"
    )
    states, lengths = (torch.zeros(shape, dtype=torch.long, device="meta") for shape in ((2, 4), 2))
    targets = torch.empty(2, 4, WIDTH, device="meta")
    with OnlyOn("meta"):
        loss = network_loss(model.network(inputs), targets, config.model.network.lookaheads)
        emissions = model.crf(model.network.crf_features(inputs)).permute(2, 0, 1, 3)
        (loss - log_likelihood(emissions, model.crf.chain(), states, lengths).sum()).backward()
        for optimiser in make_optimisers(model.network, config.cnn):
            optimiser.step()
    assert {parameter.grad.device.type for parameter in model.parameters()} == {"meta"}


class OnlyOn(torch.overrides.TorchFunctionMode):
    """Fails any operation that mixes devices, as a GPU would. The meta device alone lets some through."""

    def __init__(self, device):
        super().__init__()
        self.device = device

    def __torch_function__(self, function, _types, args=(), kwargs=None):
        given_values = [
            each
            for arg in (*args, *(kwargs or {}).values())
            for each in (arg if isinstance(arg, list | tuple) else [arg])
        ]
        devices = {each.device.type for each in given_values if isinstance(each, torch.Tensor) and each.dim()}
        assert devices <= {self.device} or function.__name__ == "to", function
        return function(*args, **kwargs or {})


@pytest.mark.parametrize("shape", [(16, 400), (40, 8)])
def test_muon_steps_about_as_far_in_weak_directions_as_in_strong_ones(shape):
    torch.manual_seed(0)
    left, _, right = torch.linalg.svd(torch.randn(shape), full_matrices=False)
    matrix = torch.nn.Parameter(torch.zeros(shape))
    matrix.grad = left * torch.logspace(0, -2, min(shape)) @ right
    Muon([matrix], lr=1.0, weight_decay=0.0).step()
    distances = -(left.T @ matrix.detach() @ right.T).diagonal()
    assert distances.min() > 0.5 * distances.max() > 0


@pytest.mark.parametrize("layout", [torch.contiguous_format, torch.channels_last])
def test_the_papers_dropout_takes_half_of_the_values_each_by_its_own_chance(layout):
    torch.manual_seed(0)
    dropout = TrainableModel(read_config("paper").model).network.auditory[-1]
    maps = torch.ones(3, 7, 13, 11).contiguous(memory_format=layout)
    draws = torch.stack([dropout(maps).flatten() for _ in range(400)])
    assert draws.unique().tolist() == [0, 2]
    assert (draws.mean(0) - 1).abs().max() < 0.25
    assert (torch.corrcoef(draws[:, :200].T) - torch.eye(200)).abs().max() < 0.3


@pytest.mark.parametrize("rate", [8000, 11025, 44100, 48000, 44111])
def test_a_lone_window_gives_the_bands_that_it_gives_among_others(clip, rate):
    spectrogram = load_model("live").settings.spectrogram
    sound = clip[: 2 * rate]
    one_by_one = clips.frames_of(sound, spectrogram, range(0, len(sound), rate // 40), rate)
    np.testing.assert_allclose(one_by_one, clips.frames_of(sound, spectrogram, rate=rate), atol=2e-3)


@given(st.lists(st.integers(1, 40), max_size=6))
@settings(max_examples=10)
def test_a_stride_gives_the_very_logits_of_every_other_frame(cuts):
    model = load_model("live")
    frames = np.random.default_rng(0).random((82, *model.settings.spectrogram.frame_shape), np.float32)
    runtime = LiveRuntime(model, model.settings.live.whole_file_stride)
    strided = [runtime.logits(part)["triads"] for part in np.split(frames, sorted({2 * cut for cut in cuts}))]
    np.testing.assert_allclose(np.concatenate(strided), LiveRuntime(model).logits(frames)["triads"][::2], atol=1e-3)
