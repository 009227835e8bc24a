from dataclasses import replace

import numpy as np
import pytest

from support.methods import SELF_TUNING_ENHANCERS
from support.sounds import RATE_HZ, melody, roughest_step, share_on_pitch
from tonelock import signals, smooth_track
from tonelock.mixer import Mixer
from tonelock.notes import cents
from tonelock.signals import level_db
from tonelock_app.catalog import ENHANCERS, TRACKERS, Config
from tonelock_app.engine.pipeline import batch
from tonelock_app.engine.pipeline.pipeline import Pipeline
from tonelock_app.engine.timeline.timeline import LiveTimeline
from tonelock_app.errors import UserError

BARE = Config(trackers=(), enhancers=())
SINE = 0.3 * np.sin(2 * np.pi * 100 / RATE_HZ * np.arange(RATE_HZ))
NEUTRAL = {name: {"amount_db": 0.0} for name in SELF_TUNING_ENHANCERS}


def run(sound, config, *, live=False, cuts=(), rate_hz=RATE_HZ, hop_s=0.01):
    pipeline = Pipeline(rate_hz, np.reshape(sound, (len(sound), -1)).shape[1], config, live=live)
    return list(batch.run(pipeline, np.split(sound, cuts), hop_s))


def track_of(pieces, method):
    rows = [piece.rows[method] for piece in pieces]
    return np.concatenate([r.time_s for r in rows]), np.concatenate([r.track.frequency_hz for r in rows])


def enhanced_of(pieces):
    return np.concatenate([piece.enhanced for piece in pieces])


def troubled(seconds):
    """Hum, a whistle, clicks and noise, as one channel at 8 kHz."""
    steady = np.ones(seconds * 8000)
    sound = 0.05 * signals.harmonic_tone(50 * steady, 8000, (1, 1, 1)) + 0.05 * signals.harmonic_tone(
        3000 * steady, 8000
    )
    sound[1000::2001] += 0.8
    return signals.add_noise(sound, 20, np.random.default_rng(0))[:, None]


def with_changing_chain(pipeline, sound):
    """Each block's output, while enhancers come, go and change places."""
    rng = np.random.default_rng(0)
    for block in np.split(sound, np.arange(256, len(sound), 256)):
        if rng.random() < 0.15:
            chain = rng.permutation(list(NEUTRAL))[: rng.integers(len(NEUTRAL) + 1)]
            pipeline.configure(replace(pipeline.config, enhancers=tuple(chain.tolist())))
        yield pipeline.process(block)


@pytest.mark.parametrize("gains", [(1, 1), (0, 1), (1, 0), (1, -1), (-0.3, 1), (0, 0, 1, -1, 0, 0)])
@pytest.mark.parametrize("offset", [0.0, 0.4])
def test_mix_keeps_the_signal(gains, offset):
    mono = Mixer(RATE_HZ, len(gains), None).process(np.outer(SINE, gains) + offset)[RATE_HZ // 2 :]
    expected = np.mean([abs(gain) for gain in gains if gain]) * SINE
    assert level_db(mono - mono.mean()) == pytest.approx(level_db(expected), abs=0.5)


def test_unrelated_channels_are_both_in_the_mix():
    stereo = np.random.default_rng(0).normal(size=(RATE_HZ, 2)) * (1, 0.2)
    mono = Mixer(RATE_HZ, 2, None).process(stereo)
    np.testing.assert_allclose(mono[4800:], stereo[4800:].mean(axis=1), atol=1e-6)


@pytest.mark.parametrize("live", [True, False])
def test_block_sizes_do_not_matter(live):
    sound = np.outer(melody([220, 330], 0.4), (1, -1))
    config = Config(trackers=tuple(TRACKERS), enhancers=tuple(ENHANCERS))
    cuts = np.sort(np.r_[0, 1, np.random.default_rng(0).integers(len(sound), size=30)])
    whole, parts = run(sound, config, live=live), run(sound, config, live=live, cuts=cuts)
    np.testing.assert_allclose(enhanced_of(parts), enhanced_of(whole), atol=1e-5)
    for method in TRACKERS:
        for in_parts, in_one in zip(track_of(parts, method), track_of(whole, method), strict=True):
            np.testing.assert_allclose(in_parts, in_one, atol=0.01)


@pytest.mark.parametrize(
    ("frames", "rate_hz", "hop_s"), [(1, 48000, 0.01), (4410, 44100, 0.001), (40, 400, 0.001)]
)
def test_results_span_the_sound_exactly(frames, rate_hz, hop_s):
    sound = np.random.default_rng(0).normal(size=(frames, 2)) / 10
    pieces = run(
        sound, Config().with_settings("noise", amount_db=0.0), rate_hz=rate_hz, hop_s=hop_s, cuts=[7]
    )
    np.testing.assert_allclose(enhanced_of(pieces), sound, atol=1e-3)
    np.testing.assert_allclose(track_of(pieces, "harmonic")[0], np.arange(0, frames / rate_hz - 1e-9, hop_s))


def test_file_tracks_line_up_with_the_sound():
    pieces = run(melody([220, 330], 0.5), replace(BARE, trackers=("harmonic", "kalman-notch")), hop_s=0.001)
    for method in ("harmonic", "kalman-notch"):
        time_s, hz = track_of(pieces, method)
        assert share_on_pitch(hz[(time_s > 0.3) & (time_s < 0.47)], 220) > 0.95
        assert share_on_pitch(hz[(time_s > 0.56) & (time_s < 0.9)], 330) > 0.95


def test_smoothing_lessens_the_error_however_the_sound_arrives():
    rate_hz, method = 8000, "lms-notch"
    truth_hz = signals.vibrato(440, 10, rate_hz, depth_cents=30)
    sound = signals.add_noise(signals.harmonic_tone(truth_hz, rate_hz), 0, np.random.default_rng(0))
    config = replace(BARE, trackers=(method,), smooth=True)
    time_s, raw_hz = track_of(run(sound, replace(config, smooth=False), rate_hz=rate_hz), method)
    pieces = run(sound, config, rate_hz=rate_hz, cuts=np.arange(0, len(sound), 3001))
    smooth_hz = track_of(pieces, method)[1]
    np.testing.assert_array_equal(track_of(pieces, method)[0], time_s)
    np.testing.assert_array_equal(np.concatenate([piece.mono for piece in pieces]), sound)
    np.testing.assert_allclose(track_of(run(sound, config, rate_hz=rate_hz), method)[1], smooth_hz)
    assert np.abs(cents(smooth_hz + 1, smooth_track(raw_hz, 0.01) + 1)).max() < 0.5
    raw, smooth = (np.median(np.abs(cents(hz + 1e-9, truth_hz[::80]))) for hz in (raw_hz, smooth_hz))
    assert smooth < 0.8 * raw


def test_changing_the_chain_makes_no_click_and_keeps_the_input_lined_up():
    outputs = list(with_changing_chain(Pipeline(RATE_HZ, 1, replace(BARE, settings=NEUTRAL)), SINE))
    assert len({output.delay_samples for output in outputs}) > 1
    enhanced = np.concatenate([output.enhanced for output in outputs])
    np.testing.assert_allclose(enhanced, np.concatenate([output.untouched for output in outputs]), atol=1e-3)
    assert roughest_step(enhanced[2000:]) < 3 * roughest_step(SINE)


def test_a_chain_is_its_methods_one_after_the_other():
    sound = in_turn = troubled(3)
    chain = Config().only(*sorted(ENHANCERS, key=lambda name: ENHANCERS[name].links_channels))
    chain = chain.with_settings("notches", tone_1_hz=3000.0)
    for method in chain.enhancers:  # a voice's denoiser would leave the others nothing to do
        output = Pipeline(8000, 1, chain.only(method)).process(in_turn)
        assert level_db(output.enhanced - output.untouched) > -70, method
        in_turn = output.enhanced
    chained = Pipeline(8000, 1, chain).process(sound)
    np.testing.assert_array_equal(chained.enhanced, in_turn)
    np.testing.assert_array_equal(chained.untouched[chained.delay_samples :], sound[: -chained.delay_samples])


def test_channels_that_part_are_each_enhanced_as_if_alone():
    stereo = np.hstack([troubled(3)] * 2)
    stereo[16_000:, 1] *= 0.5
    config = Config().only(*(name for name, method in ENHANCERS.items() if not method.links_channels))
    options = {"live": True, "rate_hz": 8000, "cuts": [8000, 15_000]}
    alone = np.hstack([enhanced_of(run(channel, config, **options)) for channel in stereo.T])
    np.testing.assert_allclose(enhanced_of(run(stereo, config, **options)), alone, atol=1e-6)


def test_the_timeline_stays_lined_up_while_the_chain_changes():
    sound = melody([220], 1.0)
    pipeline, timeline = Pipeline(RATE_HZ, 1, replace(BARE, settings=NEUTRAL)), LiveTimeline(RATE_HZ, 1)
    for output in with_changing_chain(pipeline, sound):
        timeline.append(output)
    assert timeline.settled > 0.9 * len(sound)
    np.testing.assert_allclose(
        timeline.sound("enhanced", 0, timeline.settled), sound[: timeline.settled], atol=1e-6
    )


def test_batching_the_trackers_changes_no_track():
    sound, config = melody([220, 330], 0.3), Config().only("harmonic", "kalman-notch")
    timelines = []
    for batch_s in (0.0, 0.015):
        pipeline, timeline = Pipeline(RATE_HZ, 1, config), LiveTimeline(RATE_HZ, 1)
        pipeline.track_batch_s = batch_s
        for block in np.split(sound, np.arange(256, len(sound), 256)):
            timeline.append(pipeline.process(block))
            assert timeline.end - batch_s * RATE_HZ <= timeline.settled <= timeline.end_of("harmonic")
        timelines.append(timeline)
    for method in config.trackers:
        each_block, batched = (timeline.track(method, 0, 27_000).frequency_hz for timeline in timelines)
        assert share_on_pitch(batched[-50:], 330) == 1
        np.testing.assert_allclose(batched, each_block, atol=0.01)


def test_changing_the_channel_makes_no_click():
    pipeline = Pipeline(RATE_HZ, 2, replace(BARE, channel=0))
    stereo = np.outer(SINE, (1, -1))
    before = pipeline.process(stereo[:24_120]).mono
    pipeline.configure(replace(BARE, channel=1))
    mono = np.r_[before, pipeline.process(stereo[24_120:]).mono]
    np.testing.assert_allclose(mono[-4800:], -SINE[-4800:], atol=1e-6)
    assert np.abs(np.diff(mono)).max() < 2 * np.abs(np.diff(SINE)).max()


def test_a_tracker_keeps_its_lock_when_another_joins():
    sound = melody([220], 1.0)
    pipeline = Pipeline(RATE_HZ, 1, Config(enhancers=()))
    pipeline.process(sound[:24_000])
    pipeline.configure(Config(trackers=("lms-notch", "harmonic"), enhancers=()))
    output = pipeline.process(sound[24_000:])
    assert output.start == 24_000
    assert share_on_pitch(output.tracks["harmonic"].frequency_hz, 220) == 1


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Config(trackers=("yin",)), "no tracker 'yin'; choose from harmonic"),
        (lambda: Config().with_settings("noise", amount=3), "no setting 'amount'"),
        (lambda: Config().with_settings("noise", amount_db=-3), "amount_db must be"),
        (lambda: Config().with_settings("harmonic", fmin_hz=500, fmax_hz=400), "must be below"),
        (lambda: Pipeline(RATE_HZ, 2, Config(channel=2)), "no channel 3: the sound has 2"),
    ],
)
def test_a_bad_config_is_named(make, words):
    with pytest.raises(UserError, match=words):
        make()
