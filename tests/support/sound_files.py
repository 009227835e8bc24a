"""Sound files made for tests, and a disk that fills."""

import sys
from contextlib import contextmanager

import av
import numpy as np
import pytest
import soundfile

from tonelock.signals import add_noise, harmonic_tone


def tone(hz=440.0, seconds=1.0, rate_hz=16000, amplitudes=(0.3,), snr_db=40):
    clean = harmonic_tone(np.full(round(seconds * rate_hz), float(hz)), rate_hz, amplitudes)
    return add_noise(clean, snr_db, np.random.default_rng(0))


def save(path, sound, rate_hz=16000, subtype=None, **options):
    """Write `sound` with libsndfile, under any name, and return `path`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        soundfile.write(file, sound, rate_hz, subtype, **{"format": path.suffix[1:]} | options)
    return path


def encode(path, sound, rate_hz, codec, *, with_video=False, with_sound=True, title=None, **options):
    """Write one channel with FFmpeg, as a phone or a browser would, and return `path`."""
    with av.open(str(path), "w", options=options) as container:
        if title:
            container.metadata["title"] = title
        if with_video:
            video = container.add_stream("mpeg4", rate=10, width=16, height=16)
        if with_sound:
            audio = container.add_stream(codec, rate=rate_hz, layout="mono")
            frame = av.AudioFrame.from_ndarray(sound[None].astype(np.float32), format="flt", layout="mono")
            frame.sample_rate, frame.pts = rate_hz, 0
            container.mux([*audio.encode(frame), *audio.encode()])
        if with_video:
            container.mux([*video.encode(av.VideoFrame(16, 16, "yuv420p")), *video.encode()])
    return path


NO_SIZE_LIMIT = "this system lacks a limit on the size of files, which stands in for a full disk"


@contextmanager
def disk_with_room_for(size_bytes):
    """No file can grow past `size_bytes`: a write falls short and the next fails, as on a full disk."""
    resource = pytest.importorskip("resource", reason=NO_SIZE_LIMIT)
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    wrote_none, sys.dont_write_bytecode = sys.dont_write_bytecode, True  # Python would keep half a .pyc
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
        sys.dont_write_bytecode = wrote_none
