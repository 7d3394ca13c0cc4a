"""Finding audio inputs through PortAudio."""

import re
from dataclasses import dataclass
from types import ModuleType

from livechords.errors import LivechordsError

# ALSA's plugins (pulse, pipewire, default) claim 32 inputs or more, whatever is behind them.
_PLUGIN_CHANNELS = 32
# Windows lists a device once for each host API. Its default, MME, is the slowest, and cuts names short.
MME_NAME_LENGTH = 31


@dataclass(frozen=True)
class InputDevice:
    index: int
    name: str
    host: str
    channels: int
    sample_rate: int
    is_default: bool

    @property
    def full_name(self) -> str:
        return f"{self.name} ({self.host})"

    @property
    def lasting_name(self) -> str:
        """ALSA numbers a card anew when it is plugged in again."""
        return re.sub(r" \(hw:\d+,\d+\)$", "", self.name)

    @property
    def real_channels(self) -> int:
        is_plugin = self.host == "ALSA" and "(hw:" not in self.name and self.channels >= _PLUGIN_CHANNELS
        return 2 if is_plugin else self.channels


def load_sounddevice() -> ModuleType:
    try:
        import sounddevice
    except (OSError, ImportError) as error:
        raise LivechordsError(
            f"live audio needs PortAudio ({error}); install it (Debian: apt install libportaudio2), or give a file"
        ) from error
    except Exception as error:  # PortAudioError, which cannot be named before the import succeeds
        raise LivechordsError(f"PortAudio cannot start ({error}); check the sound server, or give a file") from error
    module: ModuleType = sounddevice
    return module


def list_inputs() -> list[InputDevice]:
    sounddevice = load_sounddevice()
    try:
        hosts, devices, default = (
            sounddevice.query_hostapis(),
            sounddevice.query_devices(),
            sounddevice.default.device[0],
        )
    except (sounddevice.PortAudioError, UnicodeDecodeError) as error:
        raise LivechordsError(
            f"PortAudio cannot list the inputs ({error}); unplug any new device, and try again"
        ) from error
    return [
        InputDevice(
            index, each["name"], hosts[each["hostapi"]]["name"], each["max_input_channels"],
            round(each["default_samplerate"]), index == default,
        )
        for index, each in enumerate(devices)
        if each["max_input_channels"] > 0
    ]  # fmt: skip


def find_input(inputs: list[InputDevice], wanted: str | None) -> InputDevice:
    """By part of its name in any case, or by its number; the system's default for None."""
    if not inputs:
        which = f" to match {wanted!r}" if wanted else ""
        raise LivechordsError(f"there is no audio input{which}; plug one in, give a file, or try `livechords demo`")
    if not wanted:
        default = next((each for each in inputs if each.is_default), inputs[0])
        return _quickest([default, *(each for each in inputs if each.name[:MME_NAME_LENGTH] == default.name)])
    text = wanted.casefold()
    exact = [each for each in inputs if text in (each.name.casefold(), each.full_name.casefold(), str(each.index))]
    found = exact or [each for each in inputs if all(word in each.full_name.casefold() for word in text.split())]
    if not found:
        raise LivechordsError(
            f"no audio input matches {wanted!r}; use one of: {', '.join(each.name for each in inputs)}"
        )
    if len({each.name[:MME_NAME_LENGTH] for each in found}) > 1 or len({each.host for each in found}) < len(found):
        names = ", ".join(f"{each.index}: {each.full_name}" for each in found)
        raise LivechordsError(f"{wanted!r} matches several audio inputs; give more of the name, or a number: {names}")
    return _quickest(found)


def _quickest(listings: list[InputDevice]) -> InputDevice:
    return min(listings, key=lambda each: "WASAPI" not in each.host)
