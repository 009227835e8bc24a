import io
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest

from support.methods import SELF_TUNING_TRACKERS
from support.sound_files import save, tone
from support.tones import calls
from tonelock import track_pitch
from tonelock.notes import cents
from tonelock.signals import add_noise, harmonic_tone, level_db, steps, vibrato
from tonelock_app.files.reader import read_audio

NOTCH = ("--method", "kalman-notch")


def table(source):
    return np.loadtxt(source, delimiter=",", skiprows=1, ndmin=2).T


def error_cents(source, true_hz):
    time_s, frequency_hz, _ = table(source)
    return np.abs(cents(frequency_hz[(time_s > 0.4) & (time_s < 0.9)], true_hz)).max()


@pytest.mark.parametrize("method", SELF_TUNING_TRACKERS)
@pytest.mark.parametrize("live", [(), ("--live",)])
def test_a_track_has_a_row_each_hop_from_0_to_the_end(tonelock, method, live):
    save(Path("a.wav"), tone(440, seconds=1.005))
    assert tonelock("track", "a.wav", "-o", "a.csv", "--method", method, *live).err == ""
    time_s, _, confidence = table("a.csv")
    assert Path("a.csv").read_text().startswith("time,frequency,confidence\n0.000,")
    assert time_s == pytest.approx(np.arange(101) / 100)
    assert error_cents("a.csv", 440) < 10
    assert confidence.min() >= 0 and 0.8 < confidence.max() <= 1


def test_times_are_those_of_the_sound(tonelock):
    save(Path("a.wav"), harmonic_tone(steps([330, 440], 0.5, 16000), 16000, (0.3, 0.1)))
    printed = tonelock("track", "a.wav", "--hop-ms", 2.5, *NOTCH).out
    time_s, frequency_hz, _ = table(io.StringIO(printed))
    assert time_s[:3].tolist() == [0, 0.0025, 0.005]
    assert time_s[np.abs(frequency_hz - 330) < 30][-1] == pytest.approx(0.5, abs=0.015)


def test_live_rows_never_depend_on_what_comes_later(tonelock):
    save(Path("a.wav"), np.r_[tone(220), tone(220)])
    save(Path("b.wav"), np.r_[tone(220), tone(700)])
    tonelock("track", "a.wav", "b.wav", "--live")
    assert np.array_equal(table("a.f0.csv")[:, :100], table("b.f0.csv")[:, :100])


@pytest.mark.parametrize("rate_hz", [400, 44100, 768_000])
def test_any_rate(tonelock, rate_hz):
    save(Path("a.wav"), tone(110, rate_hz=rate_hz), rate_hz)
    tonelock("track", "a.wav", "-o", "a.csv", *NOTCH)
    assert error_cents("a.csv", 110) < 10


@pytest.mark.parametrize("gains", [(0, 1), (1, -1), (0, 0, 1, 0, -1, 0)])
def test_a_silent_or_inverted_channel_does_not_lose_the_signal(tonelock, gains):
    save(Path("a.wav"), np.outer(tone(220), gains))
    tonelock("track", "a.wav", "-o", "a.csv")
    assert error_cents("a.csv", 220) < 10


def test_channels_count_from_1(tonelock):
    save(Path("a.wav"), np.c_[tone(220), tone(310)])
    tonelock("track", "a.wav", "-o", "a.csv", "--channel", 2)
    assert error_cents("a.csv", 310) < 10
    assert "a.wav: there is no channel 3" in tonelock("track", "a.wav", "--channel", 3, status=1).err


@pytest.mark.parametrize(
    ("options", "found_hz"),
    [
        (("--fmax", 1000), 300),
        (("--fmin", 1000), 2000),
        (("--set", "fmin_hz=1000"), 2000),
        (("--fmin", 100, "--set", "kalman-notch.fmin_hz=1000"), 2000),
    ],
)
def test_the_range_reaches_the_tracker(tonelock, options, found_hz):
    save(Path("a.wav"), tone(300) + tone(2000))
    tonelock("track", "a.wav", "-o", "a.csv", *NOTCH, *options)
    assert error_cents("a.csv", found_hz) < 10


@pytest.mark.parametrize("frames", [0, 1])
def test_next_to_no_sound(tonelock, frames):
    save(Path("a.wav"), np.zeros(frames))
    assert len(tonelock("track", "a.wav", "--plot", "a.png").out.splitlines()) == 1 + frames


def test_the_plot_shows_the_track_on_the_ridge(tonelock):
    save(Path("$a^$ 歌.wav"), tone(440, seconds=5))
    assert tonelock("track", "$a^$ 歌.wav", "-o", "a.csv", "--plot", "a.png").err == ""
    red, green, blue = matplotlib.image.imread("a.png")[60:-60, 700, :3].T
    track_rows = np.flatnonzero((red < 0.5) & (green > 0.7) & (blue > 0.7))
    ridge_rows = np.flatnonzero(red > 0.6)
    assert track_rows.mean() == pytest.approx(ridge_rows[[0, -1]].mean(), abs=2)


def test_a_preset_chooses_tracker_and_range_and_options_override_it(tonelock):
    save(Path("a.wav"), tone(300) + tone(6000))
    Path("mine.toml").write_text("trackers = ['lms-notch']\n[lms-notch]\nfmin_hz = 900\n", encoding="utf-16")
    for preset in ("birdsong", "mine.toml"):
        assert error_cents(io.StringIO(tonelock("track", "a.wav", "--preset", preset).out), 6000) < 10
    tonelock("track", "a.wav", "-o", "a.csv", "--preset", "birdsong", "--fmin", 100, "--fmax", 500)
    assert error_cents("a.csv", 300) < 10
    assert "birdsong" in tonelock("presets").out


@pytest.mark.parametrize("options", [("--preset", "bats"), ("--method", "lms-notch", "--fmin", 30_000)])
def test_a_bats_call_is_tracked(tonelock, options):
    sound, truth_hz = calls(384_000, 10, 70_000, 45_000)
    save(Path("bat.wav"), sound, 384_000)
    tonelock("track", "bat.wav", "-o", "bat.csv", "--hop-ms", 0.5, *options)
    found_hz, truth_hz = np.loadtxt("bat.csv", delimiter=",", skiprows=1, usecols=1), truth_hz[::192]
    assert np.mean(np.abs(cents(found_hz[truth_hz > 0], truth_hz[truth_hz > 0])) < 20) > 0.9


@pytest.mark.parametrize(("rate_hz", "hop_ms"), [(16000, 10), (44100, 2.5)])
def test_the_library_gives_the_commands_rows(tonelock, rate_hz, hop_ms):
    sound = 0.3 * harmonic_tone(vibrato(330, 0.83, rate_hz), rate_hz, (1, 0.5)).astype(np.float32)
    save(Path("a.wav"), sound, rate_hz, "FLOAT")
    tonelock("track", "a.wav", "-o", "a.csv", "--hop-ms", hop_ms, "--fmin", 100)
    rows = track_pitch(sound, rate_hz, hop_ms, fmin_hz=100)
    written = np.loadtxt("a.csv", delimiter=",", skiprows=1).T
    np.testing.assert_allclose(written, [rows.time_s, rows.frequency_hz, rows.confidence], atol=6e-4)
    assert np.mean(rows.frequency_hz > 0) > 0.9


def test_smoothing_by_option_or_preset_brings_a_noisy_track_nearer(tonelock):
    true_hz = vibrato(440, 3, 16000)
    save(Path("a.wav"), add_noise(harmonic_tone(true_hz, 16000, (0.1,)), 0, np.random.default_rng(0)))
    Path("mine.toml").write_text("smooth = true")

    def rms_cents(*options):
        printed = tonelock("track", "a.wav", *NOTCH, "--set", "response=0.8", *options).out
        return np.sqrt(np.mean(cents(table(io.StringIO(printed))[1], true_hz[::160])[30:-30] ** 2))

    assert rms_cents("--smooth") == rms_cents("--preset", "mine.toml") < 0.8 * rms_cents()
    assert rms_cents("--preset", "mine.toml", "--no-smooth") == rms_cents()


def test_a_range_that_the_file_cannot_hold_is_refused(tonelock):
    save(Path("a.wav"), tone())
    assert (
        "a.wav: holds nothing above 8000 Hz"
        in tonelock("track", "a.wav", *NOTCH, "--fmin", 9000, status=1).err
    )


@pytest.mark.parametrize(("preset", "hz"), [("hum", 100), ("feedback", 2500)])
def test_the_presets_for_hum_and_feedback_read_it_and_remove_it(tonelock, preset, hz):
    sound = tone(hz, seconds=6, amplitudes=(0.1, 0.05, 0.03) if preset == "hum" else (0.3,))
    save(Path("a.wav"), sound)
    rows = np.loadtxt(tonelock("track", "a.wav", "--preset", preset).out.splitlines()[1:], delimiter=",")
    assert abs(cents(np.median(rows[:, 1]), hz)) < 5
    tonelock("enhance", "a.wav", "--preset", preset, "-o", "b.wav")
    assert level_db(read_audio("b.wav")[0][32000:64000, 0]) < level_db(sound) - 20
