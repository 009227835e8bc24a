"""A stand-in for sounddevice on systems that are not at hand. It behaves as PortAudio's source says.

- The devices and the defaults are those of the last initialisation (``pa_front.c``, ``pa_mac_core.c``).
- Windows lists each device on every host. MME cuts names at 31 characters, and it and DirectSound begin with
  an alias of the default. WDM-KS has names of its own. The default is MME's.
- WASAPI fails on a thread without COM, takes a foreign rate only with ``auto_convert``, and sets no flag
  when sound is lost (``pa_win_wasapi.c``).
"""

import contextlib
import threading
import time
from dataclasses import dataclass
from functools import cache
from types import SimpleNamespace

import numpy as np

from support.waiting import wait_until
from tonelock_app.engine.devices import portaudio, system

RATE_HZ = 48_000
WASAPI = "Windows WASAPI"

_NO_FLAGS = SimpleNamespace(input_overflow=False, output_underflow=False)


@dataclass(eq=False)
class Hardware:
    """A physical device. An input gives the constant `level`, by which a test can tell which is open."""

    name: str
    inputs: int = 0
    outputs: int = 0
    level: float = 0.0


class PortAudioError(Exception):
    pass


class StandInAudio:
    """Takes the place of sounddevice, and of the system `platform`, inside a ``with`` block.

    The first of `hardware` in each direction is the system's default. It has `VirtualAudio`'s methods too.
    """

    PortAudioError = PortAudioError
    WasapiSettings = SimpleNamespace

    def __init__(self, patch, platform, hardware):
        self.hardware = list(hardware)
        self.streams = []
        self.may_open, self.may_start, self.running = (threading.Event() for _ in range(3))
        self._patch, self._platform, self._plugged = patch, platform, self.hardware
        self._com = threading.local()
        self._heard, self._recordings = np.zeros((0, 2), np.float32), []
        self._lock = threading.Lock()

    def __enter__(self):
        for event in (self.may_open, self.may_start, self.running):
            event.set()
        self._patch.setattr(portaudio, "library", lambda: self)
        self._patch.setattr(portaudio, "_defaults_at_scan", {})
        self._patch.setattr(system, "name", lambda: self._platform)
        self._patch.setattr(system, "_load", lambda _: self)
        self._patch.setattr(system, "_ole32", cache(system._ole32.__wrapped__))
        self._patch.setattr(system, "_windows_default", lambda direction: self._default_id(direction))
        portaudio.rescan()
        return self

    def __exit__(self, *_):
        for event in (self.may_open, self.may_start, self.running):
            event.set()
        portaudio.calls_finish(20)
        for stream in self.open_streams():
            stream.abort()

    # What a test does

    def make_default(self, device):
        self.hardware.insert(0, self.hardware.pop(self.hardware.index(device)))

    def open_streams(self, direction=None):
        return [each for each in self.streams if not each.closed and direction in (None, each.direction)]

    def plug_in(self):
        self.hardware = self._plugged

    def unplug(self):
        self.hardware = []

    @contextlib.contextmanager
    def frozen(self):
        self.running.clear()
        try:
            yield
        finally:
            self.running.set()

    def play(self, sound):
        """Start to play (frames,) or (frames, 2) into the microphone; return something that can be polled."""
        with self._lock:
            self._heard = np.broadcast_to(np.reshape(sound, (len(sound), -1)), (len(sound), 2))
        return SimpleNamespace(
            poll=lambda: None if len(self._heard) else 0,
            wait=lambda: wait_until(lambda: not len(self._heard)),
            kill=lambda: self.play([0.0]),
        )

    def record(self):
        """Start to record the speaker; return a function that gives all so far, as (frames, 2)."""
        self._recordings.append(blocks := [np.zeros((0, 2), np.float32)])
        return lambda: np.concatenate(blocks)

    # sounddevice

    def _terminate(self):
        assert not self.open_streams(), "PortAudio would close them behind their owners' backs"

    def _initialize(self):
        self._hosts, self._devices = [], []
        for host, name_of in self._namings().items():
            self._hosts.append({"name": host, "default_input_device": -1, "default_output_device": -1})
            for device in self._offered_by(host):
                self._add(device[1], device[0] or name_of(device[1].name))
        first = self._hosts[0]
        self.default = SimpleNamespace(device=(first["default_input_device"], first["default_output_device"]))

    def query_devices(self):
        return self._devices

    def query_hostapis(self, index):
        return self._hosts[index]

    def InputStream(self, **options):
        return self._open("input", **options)

    def OutputStream(self, **options):
        return self._open("output", **options)

    # ole32 and CoreAudio

    def CoIncrementMTAUsage(self, _):
        return 0

    def CoInitializeEx(self, *_):
        self._com.depth = getattr(self._com, "depth", 0) + 1
        return int(self._com.depth > 1)

    def CoUninitialize(self):
        self._com.depth -= 1

    def AudioObjectGetPropertyData(self, owner, address, _size, _qualifier, size, result):
        selector, scope = (code.to_bytes(4) for code in address[:2])
        assert (owner, scope, size[0]) == (1, b"glob", 4)
        result[0] = self._default_id({b"dIn ": "input", b"dOut": "output"}[selector])
        return 0

    def need_com(self, host):
        if host == WASAPI and not getattr(self._com, "depth", 0):
            raise PortAudioError("Unanticipated host error: CoInitialize has not been called", -9999)

    def exchange(self, stream, buffer):
        """Fill an input's buffer, or take an output's."""
        if stream.direction == "output":
            times = np.arange(round(len(buffer) * RATE_HZ / stream.samplerate)) * stream.samplerate / RATE_HZ
            for blocks in self._recordings:
                blocks.append(np.broadcast_to(buffer, (len(buffer), 2))[times.astype(int)])
            return
        with self._lock:
            block, self._heard = self._heard[: len(buffer)], self._heard[len(buffer) :]
        buffer[:] = stream.hardware.level
        buffer[: len(block)] += block[:, : buffer.shape[1]]

    def _default_id(self, direction):
        return next((id(each) % 2**32 for each in self.hardware if getattr(each, f"{direction}s")), 0)

    def _namings(self):
        if self._platform != "win32":
            return {"Core Audio" if self._platform == "darwin" else "ALSA": str}
        return {
            "MME": lambda name: name[:31],
            "Windows DirectSound": str,
            WASAPI: str,
            "Windows WDM-KS": lambda name: f"{name.split(' (')[0]} (HD Audio wave)",
        }

    def _offered_by(self, host):
        """Each device, with the name that it has if it is an alias."""
        aliases = {"MME": "Microsoft Soundmapper - {}", "Windows DirectSound": "Primärer Soundtreiber {}"}
        if host not in aliases:
            return [(None, each) for each in self.hardware]
        offered = []
        for direction in ("input", "output"):
            able = [(None, each) for each in self.hardware if getattr(each, f"{direction}s")]
            offered += [(aliases[host].format(direction), each) for _, each in able[:1]] + able
        return offered

    def _add(self, hardware, name):
        index, host = len(self._devices), self._hosts[-1]
        counts = {"max_input_channels": hardware.inputs, "max_output_channels": hardware.outputs}
        place = {"index": index, "hostapi": len(self._hosts) - 1, "hardware": hardware}
        self._devices.append({"name": name, "default_samplerate": float(RATE_HZ)} | counts | place)
        for direction in ("input", "output"):
            if counts[f"max_{direction}_channels"] and host[f"default_{direction}_device"] < 0:
                host[f"default_{direction}_device"] = index

    def _open(self, direction, *, device, samplerate, channels, extra_settings, **options):
        found = self._devices[device]
        host = self._hosts[found["hostapi"]]["name"]
        self.need_com(host)
        if found["hardware"] not in self.hardware:
            raise PortAudioError("Device unavailable", -9985)
        if not 0 < channels <= found[f"max_{direction}_channels"]:
            raise PortAudioError("Invalid number of channels", -9998)
        if host == WASAPI and samplerate != RATE_HZ and not getattr(extra_settings, "auto_convert", False):
            raise PortAudioError("Invalid sample rate", -9997)
        self.may_open.wait()
        kind = {"direction": direction, "host": host, "hardware": found["hardware"]}
        self.streams.append(_Stream(self, samplerate=samplerate, channels=channels, **kind, **options))
        return self.streams[-1]


class _Stream:
    """Calls back by the clock. `lose` drops sound, as a full buffer does; `delay` only holds it up."""

    def __init__(self, owner, **options):
        vars(self).update(options)
        self.closed = self.starting = False
        self._owner, self._aborted = owner, threading.Event()
        self._lost_s = self._delay_s = 0.0

    def lose(self, seconds):
        self._lost_s += seconds

    def delay(self, seconds):
        self._delay_s = seconds

    def start(self):
        self._owner.need_com(self.host)
        self.starting = True
        self._owner.may_start.wait()
        self.starting = False
        threading.Thread(target=self._run, daemon=True).start()

    def abort(self, **_):
        self._aborted.set()

    def close(self, **_):
        assert not self.starting, "PortAudio would free a stream that another thread is starting"
        self.closed = True

    def _run(self):
        due = time.perf_counter()
        while not self._aborted.is_set() and self.hardware in self._owner.hardware:
            due += self.blocksize / self.samplerate
            delay_s, self._delay_s = self._delay_s, 0.0
            time.sleep(max(due + self._lost_s - time.perf_counter(), delay_s))
            self._owner.running.wait()
            buffer = np.zeros((self.blocksize, self.channels), np.float32)
            if self.direction == "input":
                self._owner.exchange(self, buffer)
            self.callback(buffer, len(buffer), None, _NO_FLAGS)
            if self.direction == "output":
                self._owner.exchange(self, buffer)
        self.finished_callback()
