import tracemalloc

import numpy as np
import pytest
import soxr
from scipy.ndimage import uniform_filter
from scipy.signal import istft, stft

from support.bleed import band, fall_db, limited, room, singer, through
from support.talk import talk
from tonelock import cancel_echo
from tonelock.identify.echo.canceller import EchoCanceller
from tonelock.signals import level_db

RATE = 8000
PLAYED, VOICE, ROOM = band(6, RATE, seed=0), talk(6, RATE, seed=1), room(RATE, seed=2)
ECHO = through(ROOM, PLAYED, 200)


@pytest.mark.parametrize("delay_s", [-1.0, 0.0, 0.31, 1.0])
def test_finds_the_delay_and_cancels_while_both_sides_sound(delay_s):
    echo = through(ROOM, PLAYED, round(delay_s * RATE))
    result = cancel_echo(VOICE + echo, PLAYED, RATE)
    assert result.report.delay_s == pytest.approx(delay_s, abs=0.001)
    assert fall_db(echo, VOICE, result.residual) > 28
    assert len(result.report.jumps_s) == 0
    assert result.report.removed_db == pytest.approx(level_db(VOICE + echo) - level_db(result.residual))


@pytest.mark.parametrize("lead_s", [1.5, 40.0, -2.0, -50.0])
def test_finds_an_offset_of_any_size(lead_s):
    """The recorder was started long before the backing track, or long after."""
    lead, before = round(abs(lead_s) * RATE), talk(abs(lead_s), RATE, seed=8)
    played = PLAYED if lead_s > 0 else np.r_[before, PLAYED]
    echo = through(ROOM, played, 200)[-len(VOICE) :]
    result = cancel_echo(np.r_[before[: lead * (lead_s > 0)], VOICE + echo], played, RATE)
    assert result.report.delay_s == pytest.approx(lead_s + 200 / RATE, abs=0.001)
    assert fall_db(echo, VOICE, result.residual[-len(VOICE) :]) > 26


def test_finds_a_backing_that_is_played_twice():
    echo, voice = np.tile(through(ROOM, np.pad(PLAYED, (0, 34 * RATE)), 200), 2), talk(80, RATE, seed=8)
    assert fall_db(echo, voice, cancel_echo(voice + echo, PLAYED, RATE).residual) > 26


def test_turns_down_an_echo_that_the_device_has_gated():
    played = talk(6, RATE, seed=4)
    spectra = stft(through(room(RATE, seed=2, decay_s=0.05), played, 1000), nperseg=256)[2]
    is_open = uniform_filter(np.random.default_rng(0).normal(size=spectra.shape), (16, 8)) > 0.06
    mic = istft(spectra * np.where(is_open, 1, 0.003))[1][: len(played)]
    report = cancel_echo(mic, played, RATE).report
    assert report.related
    assert report.removed_db > 4


def test_spares_a_singer_who_doubles_the_backing():
    voice = singer(6, RATE, seed=0)
    assert fall_db(ECHO, voice, cancel_echo(voice + ECHO, PLAYED, RATE).residual) > 35


@pytest.mark.parametrize(("jump_s", "gain"), [(2.3, 1.0), (3.7, 0.2)])
def test_finds_a_jump_and_cancels_on_both_sides_of_it(jump_s, gain):
    later = gain * through(room(RATE, seed=3), PLAYED, 260)
    echo = np.where(np.arange(len(ECHO)) < jump_s * RATE, ECHO, later)
    result = cancel_echo(VOICE + echo, PLAYED, RATE)
    assert result.report.jumps_s == pytest.approx([jump_s], abs=0.1)
    assert fall_db(echo, VOICE, result.residual) > 20


@pytest.mark.parametrize("jumps_s", [[], [3], [1.5, 4]])
def test_finds_the_jumps_and_no_others_in_a_very_clean_recording(jumps_s):
    played = np.random.default_rng(0).normal(0, 0.1, 6 * RATE)
    moved = np.searchsorted(jumps_s, np.arange(len(played)) / RATE) % 2
    echo = np.where(moved, through([-1.0], played, 280), through([1.0], played, 200))
    report = cancel_echo(singer(6, RATE, seed=0) + echo, played, RATE).report
    assert report.jumps_s == pytest.approx(jumps_s, abs=0.1)


def test_the_picture_shows_each_reflection_at_its_lag():
    response = np.zeros(RATE // 10)
    response[[0, 400]] = 1, 0.5
    report = cancel_echo(through(response, PLAYED, 200), PLAYED, RATE).report
    assert report.path_db.shape == (len(report.lag_s), len(report.time_s))
    at_lag_db = np.interp([0, 0.025, 0.05], report.lag_s, np.median(report.path_db, axis=1))
    assert at_lag_db[[0, 2]] == pytest.approx([0, -6], abs=2)
    assert at_lag_db[1] < -25


def test_follows_two_clocks_that_drift():
    echo = soxr.resample(ECHO, RATE, RATE * (1 + 200e-6))[: len(ECHO)]
    result = cancel_echo(VOICE + echo, PLAYED, RATE)
    assert result.report.drift_ppm == pytest.approx(200, abs=15)
    assert fall_db(echo, VOICE, result.residual) > 28


def test_follows_a_loudspeakers_limiter():
    played = talk(6, RATE, seed=4)
    echo = through(room(RATE, seed=2, decay_s=0.05), limited(played, RATE), 200)
    assert fall_db(echo, VOICE, cancel_echo(VOICE + echo, played, RATE).residual) > 24


def test_stereo_loudspeakers_into_a_stereo_recording():
    played = np.c_[PLAYED, 0.7 * PLAYED + 0.5 * band(6, RATE, seed=5)]
    paths = [[through(room(RATE, 2 * mic + side), played[:, side], 200) for side in (0, 1)] for mic in (0, 1)]
    echo, voice = np.sum(paths, axis=1).T, np.c_[VOICE, -0.5 * VOICE]
    assert fall_db(echo, voice, cancel_echo(voice + echo, played, RATE).residual) > 35


def test_four_paths_that_jump_are_followed_up_to_the_treble():
    rate_hz, rng = 32000, np.random.default_rng(0)
    played = rng.normal(0, 0.05, (6 * rate_hz, 2)) @ [[1, 0.7], [0, 0.5]]
    before, after = (
        np.transpose(
            [
                sum(
                    through(room(rate_hz, seed + 2 * mic + side, 0.1), played[:, side], 900)
                    for side in (0, 1)
                )
                for mic in (0, 1)
            ]
        )
        for seed in (0, 4)
    )
    echo, voice = (
        np.r_[before[: 3 * rate_hz], after[3 * rate_hz :]],
        np.outer(talk(6, rate_hz, seed=1), [1, 0.6]),
    )
    result = cancel_echo(voice + echo, played, rate_hz)
    assert result.report.jumps_s == pytest.approx([3], abs=0.1)
    assert fall_db(echo, voice, result.residual) > 17


def test_a_channel_without_the_echo_neither_changes_nor_hinders_the_other():
    direct = band(6, RATE, seed=9)[::-1]
    residual = cancel_echo(np.c_[VOICE + ECHO, direct], PLAYED, RATE).residual
    assert fall_db(ECHO, VOICE, residual[:, 0]) > 28
    np.testing.assert_array_equal(residual[:, 1], direct)


def test_a_longer_reference_at_another_rate_and_level():
    played = 3e4 * soxr.resample(np.r_[PLAYED, talk(6, RATE, seed=6)], RATE, 11025)
    residual = cancel_echo(1e-4 * (VOICE + ECHO), played, RATE, reference_rate_hz=11025).residual
    assert fall_db(ECHO, VOICE, 1e4 * residual) > 27


@pytest.mark.parametrize(("rate_hz", "seconds"), [(400, 8), (44100, 1.5), (192000, 1)])
def test_any_rate(rate_hz, seconds):
    played = soxr.resample(np.random.default_rng(0).normal(size=round(seconds * 16000)), 16000, rate_hz)
    assert cancel_echo(through([0.5, 0.2], played, rate_hz // 50), played, rate_hz).report.removed_db > 25


@pytest.mark.parametrize(
    "played",
    [
        *(
            talk(6, RATE, 6),
            band(6, RATE, 7)[777:],
            np.zeros(RATE),
            np.zeros(0),
            np.ones(6 * RATE),
            np.ones(1),
        ),
        *(np.sin(0.3 * np.arange(6 * RATE)), 1.0 * (np.arange(6 * RATE) % (RATE // 2) == 0)),
    ],
    ids=[
        "speech",
        "music in the same key",
        "silence",
        "nothing",
        "offset",
        "one sample",
        "sine",
        "metronome",
    ],
)
def test_an_unrelated_reference_changes_nothing(played):
    result = cancel_echo(VOICE + ECHO, played, RATE)
    assert not result.report.related
    np.testing.assert_array_equal(result.residual, VOICE + ECHO)


@pytest.mark.parametrize("length", [0, 1, 100, 1000, 3000])
def test_a_very_short_recording_is_never_made_louder(length):
    mic = (VOICE + ECHO)[:length]
    residual = cancel_echo(mic, PLAYED, RATE).residual
    assert residual.shape == mic.shape
    assert level_db(residual) <= level_db(mic) + 0.01


def test_a_silent_channel_stays_silent_and_nan_counts_as_silence():
    mic, played = np.c_[ECHO, 0 * ECHO][: 3 * RATE], PLAYED.copy()
    mic[5000], played[9000] = np.nan, np.inf
    residual = cancel_echo(mic, played, RATE).residual
    assert level_db(residual[:, 0]) < level_db(ECHO) - 20
    assert not residual[:, 1].any()


def test_refuses_what_it_cannot_take_and_says_why():
    with pytest.raises(ValueError, match="400 to 768000 Hz"):
        cancel_echo(ECHO, PLAYED, RATE, reference_rate_hz=0)
    with pytest.raises(ValueError, match=r"\(samples, up to 256 channels\), not \(2, 48000\)"):
        cancel_echo([ECHO, ECHO], PLAYED, RATE)
    with pytest.raises(ValueError, match="real numbers"):
        cancel_echo(ECHO + 0j, PLAYED, RATE)


def test_a_long_recording_has_no_seams_and_needs_no_more_memory():
    rate_hz = 400
    played = np.pad(np.random.default_rng(0).normal(size=160 * rate_hz), 40 * rate_hz)

    def reader(delay):
        return lambda start, stop: played[40 * rate_hz + start - delay : 40 * rate_hz + stop - delay]

    def peak_bytes(seconds):
        shares = []
        tracemalloc.start()
        blocks = EchoCanceller(rate_hz, seconds * rate_hz, reader(40), reader(0), seconds * rate_hz).blocks(
            shares.append
        )
        levels_db = [level_db(block) for block in blocks]
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert max(levels_db) < -30
        assert shares == sorted(shares)
        assert shares[-1] == pytest.approx(1)
        return peak

    assert peak_bytes(156) < 1.25 * peak_bytes(78)
