"""Kernels that have yet to be compiled cost no sound."""

import os
import subprocess
import sys
import threading

import numpy as np
import pytest

from support.sounds import RATE_HZ, counting, melody
from support.waiting import wait_until
from tonelock_app.catalog import METHODS, Config
from tonelock_app.engine.pipeline import warmup

# In a new process, since this one may have loaded any kernel by now.
AFTER_WARM_UP = """if True:
    import gc, numba, numpy as np, soundfile
    from tonelock_app.catalog import METHODS, Config
    from tonelock_app.engine.pipeline import pipeline, warmup
    from tonelock_app.engine.sources import monitor
    from tonelock_app.engine.timeline import timeline
    from tonelock_assets.demos import DEMOS

    dispatcher = type(numba.njit(lambda: 0))

    def loaded():
        gc.unfreeze()
        kernels = [each for each in gc.get_objects() if type(each) is dispatcher]
        ours = [each for each in kernels if each.py_func.__module__.startswith("tonelock")]
        return {(each.py_func.__qualname__, signature) for each in ours for signature in each.signatures}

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
    names = [name for name, _ in warmed]
    print(len(warmed) > 20, loaded() - warmed, {name for name in names if names.count(name) > 1})
"""


def test_no_kernel_is_left_to_compile_after_the_warm_up_or_has_two_signatures():
    result = subprocess.run([sys.executable, "-c", AFTER_WARM_UP], capture_output=True, text=True)
    assert result.stdout == "True set() set()\n", result.stderr


@pytest.fixture
def slow_compiler(monkeypatch):
    """Has the named method seem new to the cache, and its compiler stay half done until the event is set."""
    finish = threading.Event()

    def compile_elsewhere(_rehearsals, progress):
        progress(0.5)
        finish.wait()

    def hold(name):
        warmup.warm(Config(), RATE_HZ, 2)
        kept = {key: each for key, each in warmup._warmings.items() if key[0] != name}
        monkeypatch.setattr(warmup, "_warmings", kept)
        monkeypatch.setattr(warmup, "is_cached", lambda rehearsal: rehearsal.key[0] != name)
        monkeypatch.setattr(warmup, "compile_elsewhere", compile_elsewhere)
        return finish

    yield hold
    finish.set()
    wait_until(lambda: not warmup.compiling())


@pytest.mark.parametrize("first_start", [True, False], ids=["first start", "switch of method"])
def test_the_microphone_runs_on_while_a_method_compiles(first_start, engine, virtual_audio, slow_compiler):
    finish = slow_compiler("lms-notch")
    if not first_start:
        engine.open_mic()
        wait_until(lambda: engine.timeline.end_of("harmonic"))
    engine.configure(Config(trackers=("harmonic", "lms-notch")))
    if first_start:
        engine.open_mic()
    timeline = engine.timeline
    wait_until(lambda: timeline.end and engine.status().compiled_share == 0.5)
    assert engine.status().compiling == "LMS notch"
    virtual_audio.play(counting())
    wait_until(lambda: np.count_nonzero(timeline.sound("input", 0, timeline.end)) > RATE_HZ // 2)
    began = timeline.end
    wait_until(lambda: timeline.end_of("harmonic") > began)
    assert not timeline.end_of("lms-notch")
    finish.set()
    wait_until(lambda: timeline.end_of("lms-notch") and not engine.status().compiling)
    heard = timeline.sound("input", 0, timeline.end)
    np.testing.assert_array_equal(heard[heard > 0], counting()[: np.count_nonzero(heard)])


@pytest.mark.parametrize(("late", "early"), [("harmonic", "enhanced"), ("noise", "harmonic")])
def test_a_file_is_heard_at_once_and_each_result_joins_when_ready(
    late, early, engine, virtual_audio, wav, slow_compiler
):
    finish, speaker = slow_compiler(late), virtual_audio.record()
    engine.open_file(wav(melody([220], 2)))
    engine.set_loop((0, 2 * RATE_HZ))
    wait_until(lambda: speaker().any() and engine.timeline.end_of(early) == 2 * RATE_HZ)
    assert not engine.timeline.end_of("enhanced" if late == "noise" else late)
    finish.set()
    wait_until(lambda: engine.status().progress == 1)
    assert engine.timeline.end_of("enhanced") == engine.timeline.end_of("harmonic") == 2 * RATE_HZ


def test_an_empty_cache_is_filled_by_another_process_with_only_what_was_asked_for(tmp_path):
    program = """if True:
        import time
        from tonelock import jit
        from tonelock_app.catalog import Config
        from tonelock_app.engine.pipeline import warmup
        warmup.warm(Config().only(), 8000, 1)
        here, shares = [], set()
        with jit.before_each_compilation(lambda: here.append(1)):
            while not warmup.is_warm(Config().only("lms-notch"), 8000, 1):
                shares.add(warmup.compiled_share() or 0)
                time.sleep(0.01)
        print(len(here), len(shares) > 3, 0 < max(shares) <= 1)
    """
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", program], env=environment).split() == [
        b"1",  # the look into the cache, which stops short of compiling
        b"True",
        b"True",
    ]
    folders = {path.parent.name.split("_")[0] for path in tmp_path.rglob("*.nbc")}
    assert "notch" in folders and not folders & {"harmonic", "enhance", "identify", "echo"}


def test_the_other_methods_are_compiled_once_and_again_if_that_was_cut_short(tmp_path, monkeypatch):
    outcomes, asked = iter([False, True]), []
    monkeypatch.setattr(warmup, "_ASKING_S", 0.0)
    monkeypatch.setattr(warmup.kernel_cache, "folder_for", lambda _: tmp_path)
    monkeypatch.setattr(warmup, "compile_elsewhere", lambda each, idle: asked.append(each) or next(outcomes))
    for _ in range(3):
        warmup.compile_the_rest()
    assert len(asked) == 2
    assert {getattr(each, "label", "") for each in asked[0]} > {method.label for method in METHODS.values()}
