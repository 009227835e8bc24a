"""Kernels that diverge or raise."""

from dataclasses import replace

import numpy as np
import pytest

import tonelock
from support.sounds import RATE_HZ, melody, share_on_pitch
from support.waiting import wait_until
from tonelock_app.catalog import Config
from tonelock_app.engine.pipeline.pipeline import Pipeline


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


def test_the_speaker_gets_no_blast_and_the_user_is_told(engine, virtual_audio, monkeypatch):
    speaker = virtual_audio.record()
    engine.open_generator({"shape": "steady", "level_db": -30.0})
    wait_until(lambda: speaker().any())
    for spoil in (lambda sound: sound * np.nan, lambda sound: sound + 1e6):
        fail_once(monkeypatch, tonelock.Denoiser, spoil)
        failed_at = engine.position
        wait_until(lambda: engine.position > failed_at + RATE_HZ // 3)  # noqa: B023
    assert any("Noise was restarted after a fault: its filter diverged" in line for line in engine.messages())
    heard_frames = len(speaker()) + RATE_HZ // 3
    wait_until(lambda: speaker()[heard_frames:].any())
    assert np.abs(speaker()).max() < 0.1
