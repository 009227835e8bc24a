"""Kernels that diverge, raise, or have yet to be compiled."""

import threading
from dataclasses import replace

import numba
import numpy as np
import pytest

import tonelock
from support.sounds import RATE_HZ, melody, share_on_pitch
from support.waiting import wait_until
from tonelock_app.catalog import Config
from tonelock_app.engine import warmup
from tonelock_app.engine.pipeline import Pipeline


def explode(result):
    raise IndexError("index 9 is out of bounds")


def fail_once(monkeypatch, processor, spoil):
    real = processor._process

    def spoiled(self, samples):
        monkeypatch.setattr(processor, "_process", real)
        return spoil(real(self, samples))

    monkeypatch.setattr(processor, "_process", spoiled)


@pytest.mark.parametrize("spoil", [explode, lambda sound: sound * np.nan, lambda sound: sound * 1000])
def test_failed_enhancer_restarts_and_lets_the_input_through(spoil, monkeypatch):
    first, second, third = np.split(melody([220, 220, 220], 0.2), 3)
    pipeline = Pipeline(RATE_HZ, 1, Config(trackers=()))
    pipeline.process(first)
    fail_once(monkeypatch, tonelock.Denoiser, spoil)
    failed, after = pipeline.process(second), pipeline.process(third)
    assert "Noise was restarted" in failed.faults[0]
    np.testing.assert_array_equal(failed.enhanced, failed.untouched)
    assert not after.faults
    assert 0 < np.abs(after.enhanced - after.untouched).max() < 0.5


@pytest.mark.parametrize(
    "spoil", [explode, lambda track: replace(track, frequency_hz=track.frequency_hz * np.nan)]
)
def test_failed_tracker_restarts_and_the_user_is_told(spoil, engine, monkeypatch):
    engine.open_generator({"shape": "steady", "vibrato_cents": 0.0})
    wait_until(lambda: engine.position)
    fail_once(monkeypatch, tonelock.PitchTracker, spoil)
    wait_until(lambda: any("Harmonic EKF was restarted" in line for line in engine.messages()))
    failed_at = engine.position
    wait_until(lambda: engine.position > failed_at + RATE_HZ // 3)
    frequency_hz = engine.timeline.track("harmonic", 0, engine.position).frequency_hz
    assert np.isfinite(frequency_hz).all()
    assert share_on_pitch(frequency_hz[-20:], 220) == 1


def test_sound_runs_on_while_a_method_compiles(engine, virtual_audio, monkeypatch):
    engine.open_mic()
    wait_until(lambda: engine.position)
    count = np.arange(1, 60 * RATE_HZ) / 2**23
    virtual_audio.play(count)
    rehearse, finish = warmup._rehearse, threading.Event()

    def slowly(*arguments):
        while not finish.is_set():
            numba.njit(lambda x: np.cumsum(x * x))(np.ones(3))
        rehearse(*arguments)

    monkeypatch.setattr(warmup, "_rehearse", slowly)
    monkeypatch.setattr(warmup, "_warmed", {key for key in warmup._warmed if key[0] != "lms-notch"})
    timeline = engine.timeline
    try:
        engine.configure(Config(trackers=("harmonic", "lms-notch")))
        wait_until(lambda: engine.status().compiling == "LMS notch")
        began = timeline.end
        wait_until(lambda: timeline.end_of("harmonic") > began + RATE_HZ // 2)
        assert not timeline.end_of("lms-notch")
    finally:
        finish.set()
    wait_until(lambda: timeline.end_of("lms-notch") and not engine.status().compiling)
    heard = np.trim_zeros(timeline.sound("input", 0, timeline.end))
    np.testing.assert_array_equal(heard, count[: len(heard)])
    assert len(heard)
