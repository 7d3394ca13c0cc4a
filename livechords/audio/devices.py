"""Finding audio inputs through PortAudio."""

import re
from dataclasses import dataclass
from types import ModuleType

from livechords.errors import LivechordsError

PLUGIN_CHANNELS = 32
"""ALSA's plugins (pulse, pipewire, default) claim this many inputs or more, whatever is behind them."""
WINDOWS_HOSTS = ("Windows WASAPI", "Windows DirectSound", "MME", "Windows WDM-KS")
"""Windows lists a device once for each of these. The best comes first."""
KERNEL_STREAMING = WINDOWS_HOSTS[-1]
"""It names devices after their drivers, and locks other programs out of them."""
MME_NAME_LENGTH = 31
"""MME cuts names short."""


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
        is_plugin = self.host == "ALSA" and "(hw:" not in self.name and self.channels >= PLUGIN_CHANNELS
        return 2 if is_plugin else self.channels


Listings = list[InputDevice]
"""One physical input, under each host API that offers it, the best first."""


@dataclass(frozen=True)
class Identity:
    """Enough to find the same input again, when the numbers have changed and others have names like its own."""

    name: str
    host: str
    place: int
    namesakes: int
    """How many inputs have this very name, among which it has `place`."""

    @classmethod
    def of(cls, device: InputDevice, inputs: list[InputDevice]) -> "Identity":
        namesakes = _namesakes(inputs, device.lasting_name, device.host)
        return cls(device.lasting_name, device.host, namesakes.index(device), len(namesakes))

    def find(self, inputs: list[InputDevice]) -> InputDevice:
        namesakes = _namesakes(inputs, self.name, self.host)
        if len(namesakes) < self.namesakes:
            raise LivechordsError(f"{self.name} is not there; plug it in again")
        return namesakes[self.place]


def load_sounddevice() -> ModuleType:
    try:
        import sounddevice
    except (OSError, ImportError) as error:
        raise LivechordsError(
            f"live audio needs PortAudio ({error}); install it (Debian: apt install libportaudio2), or give a file"
        ) from error
    except Exception as error:  # PortAudioError, which cannot be named before the import succeeds
        raise LivechordsError(f"PortAudio cannot start ({error}); check the sound server, or give a file") from error
    return sounddevice


def list_inputs() -> list[InputDevice]:
    sounddevice = load_sounddevice()
    try:
        hosts = sounddevice.query_hostapis()
        devices = sounddevice.query_devices()
        default = sounddevice.default.device[0]
    except (sounddevice.PortAudioError, UnicodeDecodeError) as error:
        raise LivechordsError(
            f"PortAudio cannot list the inputs ({error}); unplug any new device, and try again"
        ) from error
    return [
        InputDevice(
            index,
            device["name"],
            hosts[device["hostapi"]]["name"],
            device["max_input_channels"],
            round(device["default_samplerate"]),
            is_default=index == default,
        )
        for index, device in enumerate(devices)
        if device["max_input_channels"] > 0
    ]


def physical_inputs(inputs: list[InputDevice]) -> list[Listings]:
    found: list[Listings] = []
    for device in sorted(inputs, key=_preference):
        same = next((listings for listings in found if _is_same_input(listings, device)), None)
        if same is None:
            found.append([device])
        else:
            same.append(device)
    return sorted(found, key=lambda listings: listings[0].index)


def find_input(inputs: list[InputDevice], wanted: str | None) -> Listings:
    """By part of its name in any case, or by its number; the system's default for None."""
    if not inputs:
        which = f" to match {wanted!r}" if wanted else ""
        raise LivechordsError(f"there is no audio input{which}; plug one in, give a file, or try `livechords demo`")
    physical = physical_inputs(inputs)
    matching = _matching(inputs, wanted) if wanted else [each for each in inputs if each.is_default] or inputs[:1]
    found = [listings for listings in physical if any(each in matching for each in listings)]
    if not found:
        names = ", ".join(listings[0].name for listings in physical)
        raise LivechordsError(f"no audio input matches {wanted!r}; use one of: {names}")
    if len(found) > 1:
        names = ", ".join(f"{listings[0].index}: {listings[0].full_name}" for listings in found)
        raise LivechordsError(f"{wanted!r} matches several audio inputs; give more of the name, or a number: {names}")
    (listings,) = found
    names_its_host = wanted and (wanted.isdigit() or not _holds_words(max(each.name for each in listings), wanted))
    return sorted(listings, key=lambda each: each not in matching) if names_its_host else listings


def _matching(inputs: list[InputDevice], wanted: str) -> list[InputDevice]:
    text = wanted.casefold()
    numbered = [each for each in inputs if text == str(each.index)]
    exact = [each for each in inputs if text in (each.name.casefold(), each.full_name.casefold())]
    found = numbered or exact or [each for each in inputs if _holds_words(each.full_name, wanted)]
    return [each for each in found if each.host != KERNEL_STREAMING] or found


def _holds_words(name: str, wanted: str) -> bool:
    return all(word in name.casefold() for word in wanted.casefold().split())


def _preference(device: InputDevice) -> int:
    return WINDOWS_HOSTS.index(device.host) if device.host in WINDOWS_HOSTS else len(WINDOWS_HOSTS)


def _is_same_input(listings: Listings, device: InputDevice) -> bool:
    if device.host in (each.host for each in listings):
        return False
    name = listings[0].name
    return name[:MME_NAME_LENGTH].rstrip() == device.name.rstrip() if device.host == "MME" else name == device.name


def _namesakes(inputs: list[InputDevice], name: str, host: str) -> list[InputDevice]:
    return [each for each in inputs if (each.lasting_name, each.host) == (name, host)]
