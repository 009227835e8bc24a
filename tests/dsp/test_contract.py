"""The one contract, over every processor that the library exports."""

import copy
import dataclasses
import itertools

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy.signal import butter, correlate, firwin, sosfilt

import tonelock
from support.broken_processors import BROKEN, Fader
from tonelock import MultiTrack, Processor, Track
from tonelock.notes import cents
from tonelock.signals import add_noise, harmonic_tone, level_db, steps

RATE_HZ, NOTE_HZ = 16000, 640.0
GATES = ("min_confidence",)  # whose very job is to end a track

PROCESSORS = [
    each
    for each in (getattr(tonelock, name) for name in tonelock.__all__)
    if isinstance(each, type) and issubclass(each, Processor) and each is not Processor
]
every_processor = pytest.mark.parametrize("kind", PROCESSORS, ids=lambda kind: kind.__name__)


def outputs(result):
    """Every array of a result, side by side."""
    if isinstance(result, np.ndarray):
        return result[:, np.newaxis]
    names = [field.name for field in dataclasses.fields(result) if not field.name.startswith("_")]
    names += ["tone"] * hasattr(result, "tone")
    return np.column_stack([getattr(result, name) for name in names])


def main_hz(result):
    """The frequency; of several, that of the loudest voice."""
    if not isinstance(result, MultiTrack):
        return result.frequency_hz
    return np.take_along_axis(result.frequency_hz, result.level_db.argmax(axis=1, keepdims=True), 1)[:, 0]


def melody(kind, seconds=1.2):
    """Three notes in noise, and then enough of the same to bring them through any delay."""
    tone = 0.2 * harmonic_tone(steps([620, 0, 700, 660], seconds / 4, RATE_HZ), RATE_HZ, (1, 0.3, 0.1))
    sound = add_noise(tone, 20, np.random.default_rng(0))
    return np.resize(sound, len(sound) + kind(RATE_HZ).delay_samples)


def legal_values(setting):
    if isinstance(setting.default, bool):
        return st.booleans()
    if isinstance(setting.default, str):
        return st.sampled_from(setting.choices)
    if isinstance(setting.default, int):
        return st.integers(int(setting.low), int(setting.high))
    return st.floats(setting.low, setting.high) | st.sampled_from(
        [setting.low, setting.high, setting.default]
    )


@every_processor
def test_blocks_of_any_sizes_equal_one_call(kind):
    sound = melody(kind)
    cuts = np.sort(np.r_[0, 0, 1, 2, 3, 3, np.random.default_rng(1).integers(0, len(sound), 60)])
    processor = kind(RATE_HZ)
    pieces = np.vstack([outputs(processor.process(block)) for block in np.split(sound, cuts)])
    whole = outputs(kind(RATE_HZ).process(sound))
    assert len(whole) == len(sound)
    np.testing.assert_allclose(pieces, whole, rtol=1e-5, atol=1e-5)


@every_processor
def test_reset_forgets_the_sound(kind):
    sound = melody(kind)
    processor = kind(RATE_HZ)
    first = outputs(processor.process(sound))
    processor.reset()
    np.testing.assert_array_equal(outputs(processor.process(sound)), first)


@every_processor
def test_setting_the_same_values_changes_nothing(kind):
    sound = melody(kind)
    processor = kind(RATE_HZ)
    processor.process(sound[:9000])
    processor.set(**processor.settings)
    expected = outputs(kind(RATE_HZ).process(sound))[9000:]
    np.testing.assert_allclose(outputs(processor.process(sound[9000:])), expected, rtol=1e-5, atol=1e-5)


def turns_of(setting):
    """As far as a user can turn it. A range is closed in on the note, or moved away from it to its end."""
    if isinstance(setting.default, bool | str):
        return setting.choices or (False, True)
    ranges = {"fmin_hz": (setting.low, 0.8 * NOTE_HZ), "fmax_hz": (1.25 * NOTE_HZ, setting.high)}
    ends = ranges.get(setting.name, (setting.low, setting.high))
    if setting.high > 1e9 * setting.default > 0:  # a paper's variance, whose range has to suit any level
        ends = max(setting.low, setting.default / 1000), setting.default * 1000
    return [type(setting.default)(each) for each in (*ends, *[NOTE_HZ] * setting.name.startswith("tone_"))]


def low_sounds(samples):
    """A note over hum and rumble, so that each enhancer has something to remove, and nothing above 2 kHz."""
    rumble = sosfilt(butter(12, 900, fs=RATE_HZ, output="sos"), np.random.default_rng(2).normal(size=samples))
    hum = harmonic_tone(np.full(samples, 50.0), RATE_HZ, (0.01, 0.02, 0.02, 0.01, 0.01))
    return 0.3 * harmonic_tone(np.full(samples, NOTE_HZ), RATE_HZ) + hum + 0.02 * rumble


def treble_peak(sound):
    return np.abs(
        np.convolve(sound, firwin(65, 3500, fs=RATE_HZ, pass_zero=False, window="blackman"), "valid")
    ).max()


@every_processor
def test_a_live_change_neither_resets_nor_clicks(kind):
    """Each setting goes to its ends and back in a held note: sound gains no treble, and a track stays."""
    settled, step = kind(RATE_HZ), RATE_HZ // 8 + 7
    start = 3 * RATE_HZ + settled.delay_samples
    sound = low_sounds(start + 4 * step)
    settled.process(sound[: start - step])
    before = settled.process(sound[start - step : start])
    for setting in kind.SETTINGS:
        for value in turns_of(setting):
            processor, results = copy.deepcopy(settled), [before]
            for at, turned in ((start, value), (start + 2 * step, setting.default)):
                processor.set(**{setting.name: turned})
                results.append(processor.process(sound[at : at + 2 * step]))
                if processor.delay_samples != settled.delay_samples:
                    break  # a smoother's lag is its delay, so its output has to skip
            else:
                check_the_changes(results, step, f"{setting.name} = {value}")


def check_the_changes(results, step, what):
    if isinstance(results[0], np.ndarray):
        sound = np.concatenate(results)
        # Sound that a setting roughens for as long as it holds does not click.
        usual = max(treble_peak(each[-step:]) for each in results)
        assert treble_peak(sound) < 2 * usual + 0.002, what
    else:
        for earlier, later in itertools.pairwise(results):
            last_hz, next_hz = main_hz(earlier)[-1], main_hz(later)[: RATE_HZ // 1000]
            # A published filter obeys even a setting under which it cannot hold the note.
            settled_hz = NOTE_HZ if isinstance(later, Track) else later.frequency_hz[-step // 2 :]
            if np.abs(cents(np.r_[last_hz, settled_hz], NOTE_HZ)).max() < 20 and not what.startswith(GATES):
                assert np.abs(cents(next_hz, NOTE_HZ)).max() < 50, what


@every_processor
def test_the_stated_delay_is_the_measured_one(kind):
    processor = kind(RATE_HZ)
    time_s = np.arange(2 * RATE_HZ + processor.delay_samples) / RATE_HZ
    truth_hz = 640 * 2 ** (np.sin(2 * np.pi * 1.5 * time_s) / 24)
    tone = 0.3 * harmonic_tone(truth_hz, RATE_HZ)
    result = processor.process(tone)
    if isinstance(result, Track):
        lags = processor.delay_samples + np.arange(-320, 321, 4)
        now = np.arange(processor.delay_samples + RATE_HZ // 2, len(tone) - 320)
        found_hz = main_hz(result)[now]
        errors = [np.std(cents(found_hz, truth_hz[now - lag])) for lag in lags]
        assert abs(lags[np.argmin(errors)] - processor.delay_samples) <= 0.003 * RATE_HZ
    else:
        bursts = np.random.default_rng(3).normal(size=len(time_s)) * (time_s % 0.5 > 0.4)
        processor.reset()
        result = processor.process(bursts)
        if hasattr(result, "phases"):
            result = np.sum(result.amplitudes * np.sin(result.phases), axis=1)
        sound = getattr(result, "residual", result)
        assert np.argmax(correlate(sound, bursts)) - (len(bursts) - 1) == processor.delay_samples


@every_processor
def test_silence_gives_silence(kind):
    processor = kind(RATE_HZ)
    result = processor.process(np.zeros(RATE_HZ + processor.delay_samples))
    assert np.isfinite(outputs(result)).all()
    if isinstance(result, np.ndarray | Track):
        assert not getattr(result, "frequency_hz", result).any()


@every_processor
def test_nan_and_infinity_count_as_silence(kind):
    sound = melody(kind)
    sound[[100, 5000, 5001]] = 0
    damaged = sound.copy()
    damaged[[100, 5000, 5001]] = np.nan, np.inf, -np.inf
    np.testing.assert_array_equal(
        outputs(kind(RATE_HZ).process(damaged)), outputs(kind(RATE_HZ).process(sound))
    )
    assert np.isnan(damaged[100]), "the caller's array was changed"


@every_processor
def test_refuses_what_it_cannot_take_and_says_why(kind):
    with pytest.raises(ValueError, match="400 to 768000 Hz"):
        kind(100)
    with pytest.raises(ValueError, match="no setting 'colour'"):
        kind(RATE_HZ, colour=1)
    with pytest.raises(ValueError, match=r"one channel.*\(8, 2\)"):
        kind(RATE_HZ).process(np.zeros((8, 2)))
    for setting in kind.SETTINGS:
        with pytest.raises(ValueError, match=f"{setting.name} must be"):
            kind(RATE_HZ).set(**{setting.name: float("nan")})


SHAPES = {
    "noise": lambda n, rng: rng.normal(size=n),
    "tone": lambda n, rng: np.sin(np.arange(n) * 10 ** rng.uniform(-3, 0.5)),
    "square": lambda n, rng: np.sign(np.sin(np.arange(n) * 10 ** rng.uniform(-2, 0))),
    "constant": lambda n, rng: np.ones(n),
    "nyquist": lambda n, rng: (-1.0) ** np.arange(n),
    "clicks": lambda n, rng: 1.0 * (rng.random(n) < 0.002),
    "silence": lambda n, rng: np.zeros(n),
}


@every_processor
@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(data=st.data())
def test_any_settings_and_any_sound_give_finite_bounded_output(kind, data):
    check_bounded(kind, data)


def check_bounded(kind, data):
    rate_hz = data.draw(st.sampled_from([400, 8000, 11025, 48000, 768000]))
    rng = np.random.default_rng(data.draw(st.integers(0, 1000)))
    processor, peak = kind(rate_hz), 0.0
    for _ in range(3):
        chosen = {each.name: data.draw(legal_values(each), each.name) for each in kind.SETTINGS}
        if chosen.get("fmin_hz", 0) >= chosen.get("fmax_hz", 1):
            del chosen["fmin_hz"], chosen["fmax_hz"]
        processor.set(**chosen)
        length = min(rate_hz, 4000) + processor.delay_samples // 2
        sound = SHAPES[data.draw(st.sampled_from(list(SHAPES)))](length, rng)
        sound *= data.draw(st.sampled_from([1e-300, 1e-6, 1.0, 32768.0, 1e300]))
        peak = max(peak, min(np.abs(sound).max(), 1e10))
        result = processor.process(sound)
        assert np.isfinite(outputs(result)).all()
        if isinstance(result, np.ndarray):
            assert level_db(result) <= level_db(np.array([peak])) + 12
        else:
            assert 0 <= result.frequency_hz.min() <= result.frequency_hz.max() <= rate_hz / 2 * (1 + 1e-9)
        if isinstance(result, Track):
            assert 0 <= result.confidence.min() <= result.confidence.max() <= 1
        if isinstance(result, MultiTrack):
            is_empty = result.frequency_hz == 0
            assert not result.confidence[is_empty].any() and np.all(result.level_db[is_empty] == -200)
            assert result.level_db.max() <= max(level_db(np.array([peak])) + 20, -199)


@settings(max_examples=25, deadline=None, derandomize=True, database=None, phases=[Phase.generate])
@given(data=st.data())
def any_sound_is_bounded(kind, data):
    check_bounded(kind, data)


CHECKS = {
    "blocks": test_blocks_of_any_sizes_equal_one_call,
    "reset": test_reset_forgets_the_sound,
    "same values": test_setting_the_same_values_changes_nothing,
    "live change": test_a_live_change_neither_resets_nor_clicks,
    "delay": test_the_stated_delay_is_the_measured_one,
    "silence": test_silence_gives_silence,
    "nan": test_nan_and_infinity_count_as_silence,
    "refusals": test_refuses_what_it_cannot_take_and_says_why,
    "bounded": any_sound_is_bounded,
}


@pytest.mark.parametrize("check", CHECKS)
def test_each_check_passes_a_sound_processor_and_fails_the_broken_ones(check):
    CHECKS[check](Fader)
    for broken in BROKEN[check]:
        with pytest.raises((AssertionError, pytest.fail.Exception)):
            CHECKS[check](broken)
