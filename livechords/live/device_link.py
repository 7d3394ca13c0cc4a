"""Starting the process that holds an audio input. It imports little, so that the device opens while numpy loads."""

import json
from typing import Any

from livechords.support.helper_process import HelperProcess


def launch_capture(name: str | None, channel: int | None, before: dict[str, Any] | None = None) -> HelperProcess:
    return HelperProcess("livechords.audio.capture", json.dumps({"name": name, "channel": channel, "before": before}))
