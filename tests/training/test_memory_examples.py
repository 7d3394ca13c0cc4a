import numpy as np

from livechords.annotations.pairing import find_pairs
from livechords.model.file import load_model
from livechords.support.progress import Report
from livechords.training.batches import Batches
from livechords.training.config import read_config
from livechords.training.recordings import prepare
from livechords.training.splits import Split
from livechords.training.stages import memory_examples
from livechords.training.stages.memory_examples import present_examples
from tests import clips


def test_two_processes_make_the_examples_that_one_would_and_no_more_than_fill_the_time(tmp_path, monkeypatch):
    monkeypatch.setattr(memory_examples, "SETS_WORTH_A_PROCESS", 1)
    monkeypatch.setattr(memory_examples, "usable_cores", lambda: 2)
    clips.write_take(tmp_path / "take.wav", "D A Bm G", 1)
    config = read_config("memory")
    (pair,) = find_pairs([tmp_path], print)
    batches = Batches(Split([prepare(pair, config.model, tmp_path / "cache")], [], []), config)
    study = memory_examples.SetStudy(load_model("live"), batches, seed=0, salt=1, learn=present_examples)
    lessons = list(study.lessons(study.count(minutes=1), tmp_path, Report(quiet=True), "sets"))
    seconds = [len(targets) * config.model.spectrogram.hop_seconds for _, _, targets in lessons]
    assert sum(seconds[:-1]) < 60 <= sum(seconds)
    for number, lesson in enumerate(lessons):
        for found, expected in zip(lesson, study.lesson(number), strict=True):
            np.testing.assert_allclose(found, expected, atol=1e-3)
