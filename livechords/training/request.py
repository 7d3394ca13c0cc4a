"""What `livechords train` was asked for."""

from dataclasses import dataclass
from pathlib import Path

from livechords.errors import LivechordsError
from livechords.support.progress import Report
from livechords.support.safe_write import SafeWriter
from livechords.training.checkpoint import checkpoint_path


@dataclass(frozen=True)
class Request:
    data: list[Path]
    output: Path
    config: str
    progressions: list[Path]
    init: str | None
    resume: bool
    folds: int | None
    epochs: int | None
    seed: int | None
    device: str
    cache: Path
    writer: SafeWriter

    def outputs(self) -> list[Path]:
        if not self.folds:
            return [self.output]
        return [self.output.with_stem(f"{self.output.stem}-fold{number}") for number in range(1, self.folds + 1)]

    def check_outputs(self) -> None:
        """Before any long work."""
        outputs = self.outputs()
        for output in outputs:
            self.writer.check(output, "a model")
        unfinished = [path for path in map(checkpoint_path, outputs) if path.exists()]
        if unfinished and not self.resume:
            raise LivechordsError(f"{unfinished[0]} holds an unfinished run; add --resume, or delete it")

    def announce_resume(self, output: Path, report: Report) -> bool:
        """Say so if --resume has no checkpoint to go on from. Returns whether the model is there already."""
        if not self.resume or checkpoint_path(output).exists():
            return False
        if output.is_file():
            report.say(f"{output} is finished, with no checkpoint to resume; leave --resume out to train it anew")
        else:
            report.say(f"There is no {checkpoint_path(output)} to resume, so training begins at the start")
        return output.is_file()
