"""Kernels that have yet to be compiled cost no sound."""

import subprocess
import sys
import threading

import numba
import numpy as np
import pytest

from support.sounds import RATE_HZ, counting
from support.waiting import wait_until
from tonelock_app.catalog import Config
from tonelock_app.engine.pipeline import warmup

# In a new process, since this one may have loaded any kernel by now.
AFTER_WARM_UP = """if True:
    import sys, numba, numpy as np, soundfile
    from tonelock_app.catalog import ENHANCERS, METHODS, TRACKERS, Config
    from tonelock_app.engine.sources import monitor
    from tonelock_app.engine.pipeline import pipeline
    from tonelock_app.engine.timeline import timeline
    from tonelock_app.engine.pipeline import warmup
    from tonelock_assets.demos import DEMOS

    def loaded():
        kernels = (each for name, module in list(sys.modules.items()) if name.startswith("tonelock")
                   for each in vars(module).values() if isinstance(each, numba.core.dispatcher.Dispatcher))
        return {(kernel.__name__, signature) for kernel in kernels for signature in kernel.signatures}

    config = Config().only(*METHODS)
    warmup.warm(config, 16_000, 2)
    warmed = loaded()
    hum = soundfile.read(DEMOS["hum"].path)[0][:144_000:3]
    whistle = np.sin(np.arange(len(hum))) * np.linspace(-0.1, 0.1, len(hum)).clip(0)
    clicks = np.arange(len(hum)) % 5000 == 4999
    running, history = pipeline.Pipeline(16_000, 2, config), timeline.LiveTimeline(16_000, 2)
    meters = monitor.Meters(16_000)

    def process(block):
        history.append(output := running.process(block))
        meters.take(output)

    for block in np.split(np.c_[hum, hum + whistle + clicks], [0, 1, 2, 100, *range(160, len(hum), 4000)]):
        process(block)
    running.learn_noise(block)
    for end in ("low", "high"):
        for method in METHODS.values():
            numbers = [each for each in method.settings if not each.choices and each.unit != "Hz"]
            ends = {each.name: type(each.default)(getattr(each, end)) for each in numbers}
            config = config.with_settings(method.name, **ends)
        assert warmup.is_warm(config, 16_000, 2)
        running.configure(config)
        process(block)
    print(len(warmed) > 20, loaded() - warmed)
"""


def test_no_kernel_is_left_to_compile_after_the_warm_up():
    result = subprocess.run([sys.executable, "-c", AFTER_WARM_UP], capture_output=True, text=True)
    assert result.stdout == "True set()\n", result.stderr


@pytest.mark.parametrize("first_start", [True, False], ids=["first start", "switch of method"])
def test_the_microphone_is_kept_while_a_method_compiles(first_start, engine, virtual_audio, monkeypatch):
    warmup.warm(Config(), RATE_HZ, 2)
    if not first_start:
        engine.open_mic()
        wait_until(lambda: engine.timeline.end_of("harmonic"))
    rehearse, finish = warmup._rehearse, threading.Event()

    def slowly(*arguments):
        while not finish.is_set():
            numba.njit(lambda x: x[0] * x[1])(np.ones(2))
        rehearse(*arguments)

    monkeypatch.setattr(warmup, "_rehearse", slowly)
    monkeypatch.setattr(warmup, "_warmed", {key for key in warmup._warmed if key[0] != "lms-notch"})
    try:
        engine.configure(Config(trackers=("harmonic", "lms-notch")))
        if first_start:
            engine.open_mic()
        timeline = engine.timeline
        wait_until(lambda: timeline.end and engine.status().compiling == "LMS notch")
        virtual_audio.play(counting())
        wait_until(lambda: np.count_nonzero(timeline.sound("input", 0, timeline.end)) > RATE_HZ // 2)
        began = timeline.end
        wait_until(lambda: timeline.end_of("input" if first_start else "harmonic") > began)
        assert not timeline.end_of("lms-notch")
    finally:
        finish.set()
    wait_until(lambda: timeline.end_of("lms-notch") and not engine.status().compiling)
    heard = timeline.sound("input", 0, timeline.end)
    np.testing.assert_array_equal(heard[heard > 0], counting()[: np.count_nonzero(heard)])
