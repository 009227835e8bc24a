"""The manual's way of sending the cleaned microphone into a call, on Linux."""

import re
import shlex
import subprocess
from pathlib import Path

import numpy as np

from support.enhancing import speech
from support.virtual_audio import LATENCY_S, RATE_HZ, needs_pulseaudio
from support.waiting import wait_until
from tonelock.signals import level_db
from tonelock_app.engine.engine import Engine
from tonelock_app.engine.pipeline.warmup import warm
from tonelock_app.files.presets import load_preset

GUIDE = (Path(__file__).parents[3] / "docs/calls.md").read_text(encoding="utf-8")


@needs_pulseaudio
def test_a_call_hears_the_voice_without_the_typing(virtual_audio, monkeypatch):
    for command in re.findall(r"^pactl load-module .*", GUIDE, re.MULTILINE):
        subprocess.run(shlex.split(command), check=True, capture_output=True)
    monkeypatch.setenv("PULSE_SINK", re.search(r"PULSE_SINK=(\w+)", GUIDE)[1])
    time_s = np.arange(12 * RATE_HZ) / RATE_HZ
    typing = 0.2 * np.random.default_rng(0).normal(size=len(time_s)) * np.exp(-300 * (time_s % 0.17))
    warm(load_preset("talk"), RATE_HZ, 2)
    with Engine(load_preset("talk"), latency_s=LATENCY_S) as engine:
        engine.open_mic()
        engine.listen("enhanced")
        call, speaker = virtual_audio.record("tonelock_microphone"), virtual_audio.record()
        virtual_audio.play(
            typing + np.resize(np.r_[speech(RATE_HZ)[: 2 * RATE_HZ], np.zeros(RATE_HZ)], len(typing))
        )
        wait_until(lambda: engine.timeline.sound("input", 0, engine.position).any())
        start = len(call())
        wait_until(lambda: len(call()) > start + 4 * RATE_HZ)
    levels_db = [level_db(each) for each in call()[start + RATE_HZ : start + 4 * RATE_HZ, 0].reshape(12, -1)]
    assert max(levels_db) > level_db(speech(RATE_HZ)) - 3
    assert sorted(levels_db)[1] < level_db(typing) - 15
    assert not speaker().any()
