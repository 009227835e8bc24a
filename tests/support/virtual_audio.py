"""A microphone and a speaker that PortAudio takes for real: two null sinks of a private PulseAudio server.

    from support.virtual_audio import virtual_audio  # the fixture

The server is the only sound device that the test, and any process it starts, can see.
"""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

from support.stand_in_audio import Hardware, StandInAudio
from support.waiting import wait_until
from tonelock_app.engine.devices import portaudio

RATE_HZ = 48_000
LATENCY_S = 0.1  # what a busy machine needs to play without gaps

_RAW = ("--raw", f"--rate={RATE_HZ}", "--channels=2", "--format=float32le")
_FRAME_BYTES = 8
_HAS_SERVER = sys.platform == "linux" and bool(shutil.which("pulseaudio"))

# For a test that the stand-in cannot serve: one of PortAudio itself, or of another process.
needs_pulseaudio = pytest.mark.skipif(not _HAS_SERVER, reason="this system lacks a PulseAudio server")


class VirtualAudio:
    """The server, which is the default input and output device inside a ``with`` block."""

    def __enter__(self):
        self._folder = Path(tempfile.mkdtemp(prefix="pulse"))  # a socket's path must be short
        self._clients = []
        self._patch = pytest.MonkeyPatch()
        (self._folder / "client.conf").write_text("autospawn = no\nenable-shm = no\n")
        self._patch.setenv("PULSE_SERVER", f"unix:{self._folder / 'socket'}")
        self._patch.setenv("PULSE_CLIENTCONFIG", str(self._folder / "client.conf"))
        self._patch.setenv("PULSE_COOKIE", str(self._folder / "cookie"))
        self._patch.setenv("ALSA_CONFIG_PATH", str(Path(__file__).with_name("alsa.conf")))
        self._patch.delenv("PULSE_SINK", raising=False)
        self._patch.delenv("PULSE_SOURCE", raising=False)
        self.plug_in()
        portaudio.rescan()
        return self

    def __exit__(self, *_):
        for client in self._clients:
            client.kill()
            client.wait()
        self.unplug()
        portaudio.rescan()
        self._patch.undo()
        shutil.rmtree(self._folder, ignore_errors=True)

    def plug_in(self):
        """Start the server."""
        # Without norewinds an idle null sink works two seconds at a time.
        sink = f"module-null-sink rate={RATE_HZ} channels=2 format=float32le norewinds=1 sink_name="
        script = self._folder / "server.pa"
        script.write_text(
            f"load-module {sink}speaker\nload-module {sink}microphone\n"
            "set-default-sink speaker\nset-default-source microphone.monitor\n"
            f"load-module module-native-protocol-unix socket={self._folder / 'socket'} "
            "auth-anonymous=1 auth-cookie-enabled=0\n"
        )
        private = dict.fromkeys(("HOME", "XDG_CONFIG_HOME", "XDG_RUNTIME_DIR"), str(self._folder))
        private["DBUS_SESSION_BUS_ADDRESS"] = f"unix:path={self._folder / 'none'}"
        options = "-n --daemonize=no --use-pid-file=no --exit-idle-time=-1 --disable-shm --realtime=no"
        self._server = subprocess.Popen(
            ["pulseaudio", *options.split(), f"--file={script}"],
            env={"PATH": os.environ["PATH"], **private},
            stderr=subprocess.DEVNULL,
        )
        wait_until(lambda: subprocess.run(["pactl", "info"], capture_output=True).returncode == 0)

    def unplug(self):
        """Make both devices vanish."""
        self._server.kill()
        self._server.wait()
        (self._folder / "socket").unlink(missing_ok=True)

    @contextlib.contextmanager
    def frozen(self):
        """Make both devices stop answering, without a word."""
        self._server.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self._server.send_signal(signal.SIGCONT)

    def play(self, sound):
        """Start to play (frames,) or (frames, 2) at `RATE_HZ` into the microphone; return the process."""
        stereo = np.broadcast_to(np.reshape(sound, (len(sound), -1)), (len(sound), 2))
        with tempfile.TemporaryFile(dir=self._folder) as file:
            stereo.astype("<f4", copy=False).tofile(file)
            file.seek(0)
            command = ["pacat", *_RAW, "-d", "microphone", "--latency-msec=500"]
            self._clients.append(subprocess.Popen(command, stdin=file, stderr=subprocess.DEVNULL))
        return self._clients[-1]

    def wire_speaker_to_microphone(self):
        """Make the microphone hear whatever is played from now on."""
        subprocess.run(["pactl", "set-default-sink", "microphone"], check=True)

    def overhear(self):
        """Yield what the microphone hears, as (frames, 2), a millisecond at a time and without delay."""
        command = ["parec", *_RAW, "-d", "microphone.monitor", "--latency-msec=2"]
        self._clients.append(listener := subprocess.Popen(command, stdout=subprocess.PIPE))
        with listener.stdout as pipe:
            while block := pipe.read(_FRAME_BYTES * RATE_HZ // 1000):
                yield np.frombuffer(block, "<f4").reshape(-1, 2)

    def record(self, source="speaker.monitor"):
        """Start to record the speaker; return a function that gives all so far, as (frames, 2)."""
        path = self._folder / f"{len(self._clients)}.raw"
        with path.open("wb") as file:
            command = ["parec", *_RAW, "-d", source, "--latency-msec=50"]
            self._clients.append(subprocess.Popen(command, stdout=file))
        wait_until(lambda: path.stat().st_size)
        return lambda: np.fromfile(path, "<f4", path.stat().st_size // _FRAME_BYTES * 2).reshape(-1, 2)


@pytest.fixture
def virtual_audio(monkeypatch):
    """A new `VirtualAudio`, or with no PulseAudio a stand-in. Close engines and windows before it ends."""
    for patience in ("FROZEN_S", "_ANSWER_S"):  # a server that a busy machine starves has not frozen
        monkeypatch.setattr(portaudio, patience, 20.0)
    one_device = [Hardware("default", inputs=2, outputs=2)]
    with VirtualAudio() if _HAS_SERVER else StandInAudio(monkeypatch, "linux", one_device) as audio:
        yield audio


@pytest.fixture
def no_audio(virtual_audio):
    """A machine with no sound device."""
    virtual_audio.unplug()
    portaudio.rescan()
