"""The sound devices, found by name."""

import re
from dataclasses import dataclass
from typing import Literal, TypeAlias

from tonelock_app.engine.devices import portaudio
from tonelock_app.errors import UserError

Direction: TypeAlias = Literal["input", "output"]

# The number that ALSA or Windows gives a card, which changes when it is plugged in again.
_CARD_NUMBER = re.compile(r"(?<=\(hw:)\d+|(?<=\()\d+- ")


@dataclass(frozen=True, kw_only=True)
class Device:
    """A sound device. `index` holds only until the next rescan: remember the `name`."""

    name: str
    inputs: int
    outputs: int
    rate_hz: int
    is_default_input: bool
    is_default_output: bool
    index: int
    host: str


def list_devices() -> list[Device]:
    """Every device. Where several host systems offer one name, all but the first have the host added."""
    sounddevice = portaudio.library()
    default_input, default_output = sounddevice.default.device
    devices: list[Device] = []
    for found in sounddevice.query_devices():
        host = sounddevice.query_hostapis(found["hostapi"])["name"]
        taken = any(other.name == found["name"] and other.host != host for other in devices)
        devices.append(
            Device(
                name=f"{found['name']} ({host})" if taken else found["name"],
                inputs=found["max_input_channels"],
                outputs=found["max_output_channels"],
                rate_hz=round(found["default_samplerate"]),
                is_default_input=found["index"] == default_input,
                is_default_output=found["index"] == default_output,
                index=found["index"],
                host=host,
            )
        )
    return devices


def find_device(name: str | None, direction: Direction) -> Device:
    """The device with that name, or the only one whose name contains it; the default one for None.

    A device that has come back under another card number counts as the same.
    """
    devices = [each for each in list_devices() if (each.inputs if direction == "input" else each.outputs)]
    if not devices:
        raise UserError(f"there is no sound {direction} device; plug one in and rescan")
    if name is None:
        return max(devices, key=lambda d: d.is_default_input if direction == "input" else d.is_default_output)
    exact = [device for device in devices if device.name == name]
    similar = [device for device in devices if name.casefold() in device.name.casefold()]
    similar = similar or [d for d in devices if _CARD_NUMBER.sub("", d.name) == _CARD_NUMBER.sub("", name)]
    if exact or len(similar) == 1:
        return (exact or similar)[0]
    problem = f"several {direction} devices match" if similar else f"there is no {direction} device"
    raise UserError(f"{problem} {name!r}; choose from {', '.join(repr(d.name) for d in similar or devices)}")
