"""The sound devices, one entry for each, found by name."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from tonelock_app.engine.devices import portaudio
from tonelock_app.errors import UserError

Direction: TypeAlias = Literal["input", "output"]

# Windows offers each device through all of these. The quickest that shares it with other programs is first.
_WINDOWS_HOSTS = ("Windows WASAPI", "Windows DirectSound", "MME", "Windows WDM-KS")
_MME_NAME_LENGTH = 31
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

    def channels(self, direction: Direction) -> int:
        """How many it has in that direction."""
        return self.inputs if direction == "input" else self.outputs


def list_devices() -> list[Device]:
    """Every device once, under a name that no other of its direction has."""
    offered, listed = _offered(), list[Device]()
    for device in _with_hosts_named(each for each in offered if not _is_a_repeat(each, offered)):
        taken = {other.name for other in listed if _share_a_direction(other, device)}
        name, number = device.name, 1
        while name in taken:
            number += 1
            name = f"{device.name} #{number}"
        listed.append(replace(device, name=name))
    return listed


def find_device(name: str | None, direction: Direction) -> Device:
    """The device with that name, or the only one whose name contains it; the default one for None."""
    devices = [each for each in list_devices() if each.channels(direction)]
    if not devices:
        raise UserError(f"there is no sound {direction} device; plug one in and rescan")
    if name is not None and (remembered := find_remembered(name, direction)):
        return remembered
    if name is None or name.casefold() == "default":
        return max(devices, key=lambda d: d.is_default_input if direction == "input" else d.is_default_output)
    similar = [device for device in devices if name.casefold() in device.name.casefold()]
    if len(similar) == 1:
        return similar[0]
    problem = f"several {direction} devices match" if similar else f"there is no {direction} device"
    raise UserError(f"{problem} {name!r}; choose from {', '.join(repr(d.name) for d in similar or devices)}")


def find_remembered(name: str, direction: Direction) -> Device | None:
    """The device that once had exactly that name, though it has come back under another card number.

    Version 1.0 listed a device once for each host, so users have stored those names too.
    """
    listed = [each for each in list_devices() if each.channels(direction)]
    offered = _offered()
    for plain in (str, lambda text: _CARD_NUMBER.sub("", text)):
        matches = [each for each in listed if plain(each.name) == plain(name)]
        if matches:
            return matches[0] if len(matches) == 1 else None
        for entry, named in zip(offered, _with_hosts_named(offered), strict=True):
            if entry.channels(direction) and plain(named.name) == plain(name):
                same = [d for d in listed if d.index == entry.index] or [
                    d for d in listed if _is_the_same(entry, d)
                ]
                return same[0] if len(same) == 1 else named
    return None


def _offered() -> list[Device]:
    """As PortAudio lists them. On Windows, each host's own default counts as the default."""
    sounddevice = portaudio.library()
    devices = []
    for found in sounddevice.query_devices():
        host = sounddevice.query_hostapis(found["hostapi"])
        default_input, default_output = (
            (host["default_input_device"], host["default_output_device"])
            if host["name"] in _WINDOWS_HOSTS
            else sounddevice.default.device
        )
        devices.append(
            Device(
                name=found["name"],
                inputs=found["max_input_channels"],
                outputs=found["max_output_channels"],
                rate_hz=round(found["default_samplerate"]),
                is_default_input=found["index"] == default_input,
                is_default_output=found["index"] == default_output,
                index=found["index"],
                host=host["name"],
            )
        )
    return devices


def _is_a_repeat(device: Device, offered: list[Device]) -> bool:
    """Whether a better host of Windows offers the same device."""
    if device.host not in _WINDOWS_HOSTS:
        return False
    alike = [each for each in offered if _share_a_direction(each, device)]
    better = [each for each in alike if each.host in _WINDOWS_HOSTS[: _WINDOWS_HOSTS.index(device.host)]]
    # WDM-KS has names of its own for the same devices. The others begin with an alias of the default,
    # whose name depends on the system's language.
    is_an_alias = device.host == "Windows WDM-KS" or device is next(d for d in alike if d.host == device.host)
    return any(is_an_alias or _is_the_same(device, each) for each in better)


def _is_the_same(entry: Device, better: Device) -> bool:
    cut_short = entry.host == "MME" and len(entry.name) >= _MME_NAME_LENGTH - 1  # less a space at its end
    return better.name.startswith(entry.name) if cut_short else better.name == entry.name


def _share_a_direction(one: Device, other: Device) -> bool:
    return one is other or bool((one.inputs and other.inputs) or (one.outputs and other.outputs))


def _with_hosts_named(devices: Iterable[Device]) -> list[Device]:
    """Where several hosts offer one name, all but the first have the host added."""
    named: list[Device] = []
    for device in devices:
        taken = any(other.name == device.name and other.host != device.host for other in named)
        named.append(replace(device, name=f"{device.name} ({device.host})") if taken else device)
    return named
