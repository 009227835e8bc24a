import numpy as np
import pytest

from support.talk import talk
from tonelock import ToneRemover
from tonelock.signals import harmonic_tone, level_db, steps, vibrato

RATE = 16000
SPEECH = talk(4, RATE, seed=0)


def whistle(frequency_hz, above_db, rate_hz=RATE):
    return harmonic_tone(frequency_hz, rate_hz) * np.sqrt(2) * SPEECH.std() * 10 ** (above_db / 20)


def fall_db(tone, wanted, rate_hz=RATE, **settings):
    """How far the tone falls after 2 s, with any harm to the wanted sound counted against it."""
    error = ToneRemover(rate_hz, **settings).process(wanted + tone) - wanted
    return level_db(tone[2 * rate_hz :]) - level_db(error[2 * rate_hz :])


@pytest.mark.parametrize(("tone_hz", "above_db"), [(631, 10), (1200, 0), (3000, -10)])
def test_takes_a_howl_out_from_under_speech(tone_hz, above_db):
    assert fall_db(whistle(steps([tone_hz], 4, RATE), above_db), SPEECH) > 15


@pytest.mark.parametrize(("rate_hz", "tone_hz"), [(8000, 3500), (44100, 250), (96000, 15625)])
def test_works_at_any_rate_and_level(rate_hz, tone_hz):
    tone = 1e-4 * harmonic_tone(steps([tone_hz], 3, rate_hz), rate_hz)
    noise = 1e-6 * np.random.default_rng(0).normal(size=len(tone))
    assert fall_db(tone, noise, rate_hz) > 35


def test_keeps_up_with_a_howl_that_grows_and_drifts():
    howl = whistle(np.linspace(1500, 1520, 4 * RATE), 20) * np.geomspace(0.01, 1, 4 * RATE)
    assert fall_db(howl, SPEECH) > 20


def test_takes_several_howls_out_at_once():
    howls = sum(whistle(steps([hz], 4, RATE), 5) for hz in (830, 1370, 2950))
    assert fall_db(howls, SPEECH) > 20


@pytest.mark.parametrize("tone_hz", [vibrato(1800, 4, RATE), np.geomspace(800, 4000, 4 * RATE)])
def test_follows_a_whistle_that_moves(tone_hz):
    assert fall_db(whistle(tone_hz, 20), SPEECH) > 20


@pytest.mark.parametrize(
    "sound",
    [
        SPEECH,
        np.random.default_rng(0).normal(size=4 * RATE),
        harmonic_tone(steps([262, 330, 392, 784], 1, RATE), RATE, (1, 0.6, 0.4, 0.2)),
        harmonic_tone(steps([294, 311, 330, 311], 1, RATE), RATE, (1, 0, 0.3, 0, 0.1)),
    ],
    ids=["speech", "noise", "melody", "legato on odd partials"],
)
def test_leaves_sound_without_a_tone_exactly_as_it_is(sound):
    np.testing.assert_array_equal(ToneRemover(RATE).process(sound), sound)


def test_steps_aside_when_the_howl_ends():
    sound = SPEECH + whistle(steps([1200, 0], 2, RATE), 10)
    cleaned = ToneRemover(RATE).process(sound)
    assert level_db(cleaned[RATE : 2 * RATE]) < level_db(sound[RATE : 2 * RATE]) - 6
    np.testing.assert_array_equal(cleaned[7 * RATE // 2 :], sound[7 * RATE // 2 :])


@pytest.mark.parametrize("amount_db", [0, 6, 30])
def test_the_amount_is_how_far_the_tone_falls(amount_db):
    tone = whistle(steps([1000], 3, RATE), 0)
    assert fall_db(tone, 0, amount_db=amount_db) == pytest.approx(amount_db, abs=0.3)


def test_keeps_to_its_range_and_its_wait():
    tone = whistle(steps([1000], 3, RATE), 0)
    assert fall_db(tone, 0, fmin_hz=1500) == 0
    cleaned = ToneRemover(RATE, wait_ms=1500).process(tone)
    assert np.flatnonzero(cleaned != tone)[0] / RATE == pytest.approx(1.5, abs=0.15)


def test_blocks_equal_one_call_while_notches_come_and_go():
    sound = SPEECH + whistle(np.r_[steps([900, 0], 1, RATE), vibrato(2000, 2, RATE)], 20)
    remover = ToneRemover(RATE)
    pieces = np.concatenate([remover.process(block) for block in np.array_split(sound, 211)])
    np.testing.assert_allclose(pieces, ToneRemover(RATE).process(sound), atol=1e-7)
