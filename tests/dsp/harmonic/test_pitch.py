"""`PitchTracker` and `PitchSmoother` on sound whose pitch is known."""

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from support.ekf_experiments import outliers_by_acquisition
from support.made_stock import MadeStock
from support.tones import struck
from tonelock import PitchSmoother, PitchTracker, track_pitch
from tonelock.harmonic import front_end, grid
from tonelock.notes import cents
from tonelock.rows import row_numbers
from tonelock.signals import add_noise, harmonic_tone, level_db, steps, vibrato
from training.salience.scenes import scene
from training.sound import instruments, noises, voices
from training.sound.synthesis import CONTROL_STEP, Source, gain, unit_power

RATE_HZ = 48000
SAW = (1, 0.5, 0.33, 0.25, 0.2)

both = pytest.mark.parametrize("kind", [PitchTracker, PitchSmoother])


def played(truth_hz, snr_db=25, amplitudes=SAW, rate_hz=RATE_HZ):
    return add_noise(0.1 * harmonic_tone(truth_hz, rate_hz, amplitudes), snr_db, np.random.default_rng(0))


def lined_up(kind, sound, name="frequency_hz", rate_hz=RATE_HZ, **settings):
    """One array of the track, with the stated delay taken off."""
    tracker = kind(rate_hz, **settings)
    return getattr(tracker.process(np.pad(sound, (0, tracker.delay_samples))), name)[tracker.delay_samples :]


def middle(values):
    return values[len(values) // 3 : -len(values) // 10]


def share_within(found_hz, truth_hz, tolerance_cents):
    return np.mean(np.abs(cents(found_hz, truth_hz)) < tolerance_cents)


def rms(values):
    return np.sqrt(np.mean(values**2))


@both
@pytest.mark.parametrize(
    ("pitch_hz", "amplitudes"),
    [
        (30, (1, 1, 0.8, 0.6, 0.4, 0.3)),
        (55, (0.2, 1, 0.5, 0.4)),
        (98, (0, 1, 0.8, 0.6, 0.4)),
        (147, (0, 0, 1, 1, 0.7, 0.5)),
        (175, (0.2, 1, 0.15, 0.6, 0.1, 0.3)),
        (82, (0.2, 1, 0.15, 0.6, 0.1, 0.3)),
        (392, (0.12, 1, 0.1, 0.4)),
        (233, (1, 0, 0.7, 0, 0.5, 0, 0.2)),
        (60, (1,)),
        (1000, (1,)),
        (2093, SAW),
        (4200, (1, 0.3)),
    ],
)
def test_finds_the_right_octave(kind, pitch_hz, amplitudes):
    found_hz = lined_up(kind, played(steps([pitch_hz], 1.2, RATE_HZ), 20, amplitudes))
    assert share_within(middle(found_hz), pitch_hz, 15) > 0.97


@both
@pytest.mark.parametrize("seed", range(12))
def test_any_pitch_rate_level_and_offset(kind, seed):
    rng = np.random.default_rng(seed)
    rate_hz = rng.choice([8000, 11025, 22050, 44100, 96000, 192000])
    pitch_hz = 40 * 2 ** rng.uniform(0, 6)
    sound = played(steps([pitch_hz], 1, rate_hz), 20, rate_hz=rate_hz) + rng.uniform(-1, 1)
    found_hz = lined_up(kind, sound * 10 ** rng.uniform(-5, 5), rate_hz=rate_hz)
    assert share_within(middle(found_hz), pitch_hz, 10) > 0.97


@pytest.mark.parametrize("notes_hz", [(196, 392), (523, 262), (330, 349), (147, 880), (0, 220), (659, 622)])
def test_shows_a_new_note_within_40_ms(notes_hz):
    found_hz = PitchTracker(RATE_HZ).process(played(steps(notes_hz, 0.6, RATE_HZ))).frequency_hz
    assert share_within(found_hz[round(0.64 * RATE_HZ) :], notes_hz[1], 50) == 1


@pytest.mark.parametrize(("kind", "most_cents"), [(PitchTracker, 5), (PitchSmoother, 2)])
@pytest.mark.parametrize("centre_hz", [130, 330, 880])
def test_follows_vibrato_at_the_very_instant(kind, most_cents, centre_hz):
    truth_hz = vibrato(centre_hz, 1.5, RATE_HZ)
    sound = played(truth_hz, 20)
    found_hz = kind(RATE_HZ).process(sound).frequency_hz if kind is PitchTracker else lined_up(kind, sound)
    assert rms(middle(cents(found_hz, truth_hz))) < most_cents


def test_a_files_notes_begin_and_end_where_they_sound():
    notes_hz = (0, 220, 330, 0, 262, 247, 0)
    truth_hz = steps(notes_hz, 0.37, RATE_HZ)
    found_hz = lined_up(PitchSmoother, played(truth_hz, 15))
    wrong = np.flatnonzero(np.abs(found_hz - truth_hz) > 0.03 * truth_hz) / RATE_HZ
    assert np.abs(wrong - 0.37 * np.round(wrong / 0.37)).max() < 0.015


@both
def test_holds_a_long_note_in_noise(kind):
    sound = played(steps([196], 8, 16000), 0, rate_hz=16000)
    assert share_within(lined_up(kind, sound, rate_hz=16000)[3000:-1000], 196, 25) > 0.99


@both
@pytest.mark.parametrize("pitch_hz", [440, 1000])
def test_holds_a_test_tone(kind, pitch_hz):
    sound = played(steps([pitch_hz], 8, 12000), 40, (1,), 12000)
    assert share_within(lined_up(kind, sound, rate_hz=12000)[3000:-1000], pitch_hz, 5) == 1


@both
@pytest.mark.parametrize("lead_s", [0, 0.5])
@pytest.mark.parametrize(
    ("pitch_hz", "partials"), [(41, 12), (220, 8), (740, 3), (880, 1), (1245, 1), (2960, 1)]
)
def test_holds_a_struck_note_as_it_fades(kind, lead_s, pitch_hz, partials):
    sound = struck(pitch_hz, 1.6, RATE_HZ, partials)
    sound = add_noise(np.pad(sound, (round(lead_s * RATE_HZ), 0)), 55, np.random.default_rng(0))
    found_hz = lined_up(kind, sound)[round((lead_s + 0.15) * RATE_HZ) : -RATE_HZ // 10]
    assert share_within(found_hz, pitch_hz, 30) > 0.95


@pytest.mark.parametrize(("kind", "least_share"), [(PitchTracker, 0.8), (PitchSmoother, 0.9)])
def test_follows_a_voice_over_chords_as_loud_as_it(kind, least_share):
    truth_hz = np.concatenate(
        [vibrato(each, 0.6, RATE_HZ, depth_cents=40) for each in (330, 392, 349, 294, 262)]
    )
    voice = harmonic_tone(truth_hz, RATE_HZ, (1, 0.9, 0.7, 0.3, 0.2, 0.2, 0.3, 0.2))
    chords = np.tile(sum(struck(each, 1, RATE_HZ, 8, 10) for each in (65.4, 130.8, 196, 261.6, 329.6)), 3)
    found_hz = lined_up(kind, unit_power(voice) + unit_power(chords))
    assert share_within(found_hz, truth_hz, 50) > least_share


@both
@pytest.mark.parametrize("band_hz", [(20, 20000), (20, 300), (500, 2500), (3000, 8000)])
def test_noise_and_breath_give_gaps(kind, band_hz):
    noise = np.random.default_rng(1).normal(size=3 * RATE_HZ)
    puffs = np.sin(np.linspace(0, 4 * np.pi, len(noise))) ** 2
    breath = puffs * sosfilt(butter(2, band_hz, "band", fs=RATE_HZ, output="sos"), noise)
    assert np.mean(lined_up(kind, breath) > 0) < 0.01


@both
def test_reports_nothing_outside_its_range(kind):
    found_hz = lined_up(kind, played(steps([110, 440, 1760], 0.5, RATE_HZ)), fmin_hz=300, fmax_hz=600)
    assert np.all((found_hz == 0) | ((found_hz >= 300) & (found_hz <= 600)))
    assert share_within(found_hz[27000:45000], 440, 10) == 1


@both
def test_a_steady_response_is_steadier_and_a_quick_one_quicker(kind):
    def error_cents(truth_hz, response):
        return rms(middle(cents(lined_up(kind, played(truth_hz, 25), response=response), truth_hz)))

    held, shaken = steps([220], 1.5, RATE_HZ), vibrato(220, 1.5, RATE_HZ, depth_cents=100, speed_hz=7)
    assert error_cents(held, 0.1) < error_cents(held, 0.9) / 2
    assert error_cents(shaken, 0.9) < error_cents(shaken, 0.1) / 2


@both
@pytest.mark.parametrize("rate_hz", [16000, 44100])
def test_measures_each_harmonic(kind, rate_hz):
    truth_hz = steps([207], 1, rate_hz)
    sound = played(truth_hz, 40, rate_hz=rate_hz)
    amplitudes, phases = (middle(lined_up(kind, sound, name, rate_hz)) for name in ("amplitudes", "phases"))
    true_phases = np.outer(middle(2 * np.pi * np.cumsum(truth_hz) / rate_hz), np.arange(1, 6))
    assert np.abs(20 * np.log10(amplitudes[:, :5] / (0.1 * np.array(SAW)))).max() < 0.3
    assert np.abs(np.angle(np.exp(1j * (phases[:, :5] - true_phases)))).max() < 0.05
    assert level_db(amplitudes[:, 5:] / 0.1) < -50


@both
def test_parts_the_tone_from_the_rest(kind):
    tone = 0.1 * harmonic_tone(vibrato(262, 1.5, RATE_HZ), RATE_HZ, SAW)
    sound = add_noise(tone, 5, np.random.default_rng(2))
    found, rest = (lined_up(kind, sound, name) for name in ("tone", "residual"))
    assert level_db(middle(found - tone)) < level_db(sound - tone) - 12
    np.testing.assert_allclose(found + rest, sound, atol=1e-12)


def test_a_shared_salience_changes_no_track(monkeypatch):
    monkeypatch.setattr(front_end, "_CACHED_STRETCHES", 3)
    sound, cache = played(vibrato(220, 4, RATE_HZ), 5), front_end.SalienceCache()
    for length, response in ((30000, 0.5), (len(sound), 0.2), (len(sound), 0.8)):
        served, alone = (PitchSmoother(RATE_HZ, cache=each, response=response) for each in (cache, None))
        np.testing.assert_array_equal(
            *(each.process(sound[:length]).frequency_hz for each in (served, alone))
        )


@pytest.mark.parametrize("seconds", [0.15, 0.8, 2.345])
def test_a_whole_sound_of_any_length_is_tracked_in_one_call(seconds):
    rows = track_pitch(played(steps([247], seconds, RATE_HZ)), RATE_HZ)
    np.testing.assert_allclose(rows.time_s, np.arange(0, seconds - 1e-9, 0.01))
    assert share_within(rows.frequency_hz[2:-2], 247, 10) == 1
    assert rows.confidence[2:-2].min() > 0.45


@pytest.mark.parametrize(("rate_hz", "hop_ms"), [(8000, 10), (11025, 1), (44100, 10), (96000, 0.5)])
def test_one_call_gives_the_smoothers_own_rows(rate_hz, hop_ms):
    sound = played(
        vibrato(220, 2.6, rate_hz) * (np.arange(round(2.6 * rate_hz)) > rate_hz / 2), 10, rate_hz=rate_hz
    )
    rows = track_pitch(sound, rate_hz, hop_ms, fmax_hz=222)
    _, samples = row_numbers(0, len(sound), hop_ms / 1000 * rate_hz)
    for name in ("frequency_hz", "confidence"):
        np.testing.assert_array_equal(
            getattr(rows, name), lined_up(PitchSmoother, sound, name, rate_hz, fmax_hz=222)[samples]
        )


def test_a_whole_sound_may_be_empty_but_its_hop_must_be_a_time():
    assert [len(track_pitch(np.zeros(length), 8000).time_s) for length in (0, 1, 80, 81)] == [0, 1, 1, 2]
    for hop_ms in (0, -1, np.nan, "10"):
        with pytest.raises(ValueError, match="hop_ms must be"):
            track_pitch(np.zeros(100), 8000, hop_ms)


def test_acquisition_rids_the_papers_table_i_of_outliers():
    assert outliers_by_acquisition(runs=1000) <= 5


@pytest.fixture(scope="module")
def scenes():
    """Plain noise, and the training's crowds, machines and whines. The confidence is an average over both."""
    rng, made = np.random.default_rng(1), []
    for make in (voices.speech, voices.singing, instruments.instrument) * 16:
        source = make(rng, noises.POINTS)
        noise = unit_power(noises.coloured(rng)) * gain(-rng.uniform(-5, 15))
        made.append(Source(unit_power(source.sound) + noise, source.pitch_hz))
    return made + [scene(rng, MadeStock(), with_band=False)[1] for _ in made]


@pytest.mark.parametrize(("kind", "search_s"), [(PitchTracker, 0.012), (PitchSmoother, 0.0)])
def test_the_confidence_is_the_chance_of_being_right(kind, search_s, scenes):
    late = round(search_s * grid.RATE_HZ)
    rows = []
    for each in scenes:
        tracker = kind(grid.RATE_HZ)
        track = tracker.process(np.pad(each.sound, (0, tracker.delay_samples + late)))
        at = slice(tracker.delay_samples + late, None, CONTROL_STEP)
        rows.append((each.pitch_hz, track.frequency_hz[at], track.confidence[at]))
    truth_hz, found_hz, confidence = np.hstack(rows)
    right = np.abs(found_hz - truth_hz) < 0.03 * truth_hz
    for stated in (0.7, 0.9):
        near = (np.abs(confidence - stated) < 0.05) & np.isfinite(truth_hz)
        assert np.mean(right[near]) == pytest.approx(stated, abs=0.07)
