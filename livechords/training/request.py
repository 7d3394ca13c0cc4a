"""What `livechords train` was asked for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from livechords.errors import LivechordsError
from livechords.migrations.checkpoints import tables_as_read
from livechords.support.progress import Report
from livechords.support.safe_write import SafeWriter
from livechords.training.checkpoint import CHECKPOINT_FORMAT, Recipe, checkpoint_path, digest
from livechords.training.config import Config, as_config, config_table, own_settings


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

    def recipe(
        self, kind: type[Config], initial: dict[str, Any] | None, settle: Callable[[Config, Any], Config]
    ) -> Recipe[Config]:
        """A run that is resumed goes on with its own config, even if the shipped ones have changed since it began.

        `initial` has the settings in the --init model's file. `settle` makes a config fit those and the other options.
        """
        asked = digest([own_settings(self.config), self.seed, self.epochs])
        path = next(filter(Path.is_file, map(checkpoint_path, self.outputs())), None)
        description: dict[str, Any] = (
            CHECKPOINT_FORMAT.read(path)[1] if path else {"version": CHECKPOINT_FORMAT.version}
        )
        if description.get("asked") == asked:
            return Recipe(as_config(kind, description["config"], str(path)), asked, description["config"])
        table, initial = tables_as_read(description, config_table, self.config, self.init, initial)
        config = as_config(kind, table, self.config)
        if self.seed is not None:
            config = replace(config, seed=self.seed)
        if not initial:
            return Recipe(settle(config, None), asked, table)
        own = as_config(kind, {"model": initial}, str(self.init)).model
        return Recipe(settle(config, own), asked, table | {"model": initial})

    def announce_resume(self, output: Path, report: Report) -> bool:
        """Say so if --resume has no checkpoint to go on from. Returns whether the model is there already."""
        if not self.resume or checkpoint_path(output).exists():
            return False
        if output.is_file():
            report.say(f"{output} is finished, with no checkpoint to resume; leave --resume out to train it anew")
        else:
            report.say(f"There is no {checkpoint_path(output)} to resume, so training begins at the start")
        return output.is_file()
