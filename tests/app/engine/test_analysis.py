"""A file's background analysis, and exports from it."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile

from support.sounds import melody, share_on_pitch
from support.waiting import wait_until
from tonelock import signals
from tonelock.signals import level_db
from tonelock_app.catalog import Config
from tonelock_app.engine.timeline import stores
from tonelock_app.engine.timeline.marked_noise import read_noise
from tonelock_app.errors import UserError
from tonelock_app.files.reader import AudioReader

RATE_HZ = 8000


def analysed(engine):
    wait_until(lambda: engine.status().progress == 1)
    return engine.timeline


def finished(job):
    job.wait()
    assert job.error is None
    return job.result


def test_the_stretch_in_view_is_redone_first(engine, wav, monkeypatch):
    monkeypatch.setattr(stores, "_SPOOL_BYTES", 100_000)
    engine.configure(Config(trackers=("kalman-notch",), enhancers=()))
    engine.open_file(wav(melody([440], 60, rate_hz=RATE_HZ), RATE_HZ), play=False)
    timeline = analysed(engine)
    view = 50 * RATE_HZ + 7, 55 * RATE_HZ
    assert share_on_pitch(timeline.track("kalman-notch", *view).frequency_hz, 440) == 1
    write_rows, written_s = timeline.write_rows, []

    def spy(method, rows, origin):
        written_s.extend(origin / RATE_HZ + rows.time_s)
        write_rows(method, rows, origin)

    monkeypatch.setattr(timeline, "write_rows", spy)
    timeline.changes()
    engine.focus(*view)
    engine.configure(engine.config.with_settings("kalman-notch", fmax_hz=300.0))
    analysed(engine)
    np.testing.assert_allclose(written_s[:2400], 50.002 + 0.002 * np.arange(2400))
    assert share_on_pitch(timeline.track("kalman-notch", 0, timeline.end).frequency_hz, 440) == 0
    assert timeline.changes() == [("kalman-notch", 0, timeline.end)]


def test_only_what_a_change_touches_is_redone(engine, wav):
    engine.open_file(
        wav(np.c_[melody([220], 1, rate_hz=RATE_HZ), melody([330], 1, rate_hz=RATE_HZ)], RATE_HZ), play=False
    )
    timeline = analysed(engine)

    def redone(config):
        timeline.changes()
        engine.configure(config)
        return {what for what, _, _ in analysed(engine).changes()}

    assert redone(engine.config.with_settings("noise", amount_db=3.0)) == {"enhanced"}
    assert redone(engine.config.with_settings("lms-notch", fmin_hz=99.0)) == set()
    assert redone(replace(engine.config, trackers=("harmonic", "lms-notch"))) == {"lms-notch"}
    assert redone(replace(engine.config, smooth=True)) == {"harmonic", "lms-notch"}
    assert redone(replace(engine.config, channel=1)) == {"input", "enhanced", "harmonic", "lms-notch"}
    assert share_on_pitch(timeline.track("harmonic", 2000, 7000).frequency_hz, 330) == 1
    assert redone(replace(engine.config, enhancers=())) == {"enhanced"}
    np.testing.assert_array_equal(timeline.sound("enhanced", 0, 99), timeline.sound("input", 0, 99))


def test_exports_match_what_is_shown(engine, wav, tmp_path):
    sound = np.outer(melody([0, 220, 330], 1, rate_hz=RATE_HZ), (1, 1))
    source = wav(sound, RATE_HZ)
    engine.open_file(source, play=False)
    rows = np.loadtxt(
        finished(engine.export_track(tmp_path / "a.csv", "harmonic")), delimiter=",", skiprows=1
    )
    timeline = analysed(engine)
    np.testing.assert_allclose(
        rows[:, 1], timeline.track("harmonic", 0, len(sound)).frequency_hz[::5], atol=0.01
    )
    part = soundfile.read(finished(engine.export_audio(tmp_path / "a.wav", stretch=(9000, 20_000))))[0]
    assert part.shape == (11_000, 2)
    np.testing.assert_array_equal(part[:, 1], timeline.sound("enhanced", 9000, 20_000))
    job = engine.export_track(tmp_path / "a.csv", "harmonic", stretch=(18_000, 20_000))
    np.testing.assert_array_equal(
        np.loadtxt(finished(job), delimiter=",", skiprows=1)[:, 1], rows[225:250, 1]
    )
    with pytest.raises(UserError, match="would replace the input"):
        engine.export_audio(source)


def test_an_export_keeps_its_settings_when_a_knob_is_turned(engine, wav, tmp_path):
    engine.configure(Config(trackers=()))
    engine.open_file(wav(melody([220, 0], 30, rate_hz=RATE_HZ), RATE_HZ), play=False)
    timeline, first = engine.timeline, engine.config
    wait_until(lambda: timeline.end_of("enhanced"))
    job = engine.export_audio(tmp_path / "a.wav")
    engine.configure(first.with_settings("noise", amount_db=0.0))
    exported = soundfile.read(finished(job))[0]
    np.testing.assert_array_equal(
        *(analysed(engine).sound(k, 0, timeline.end) for k in ("input", "enhanced"))
    )
    engine.configure(first)
    np.testing.assert_array_equal(exported, analysed(engine).sound("enhanced", 0, timeline.end))


def test_a_cancelled_export_leaves_the_earlier_file(engine, wav, tmp_path):
    engine.open_file(wav(melody([220], 200, rate_hz=RATE_HZ), RATE_HZ), play=False)
    (tmp_path / "out.wav").write_text("earlier")
    job = engine.export_audio(tmp_path / "out.wav")
    job.cancel()
    job.wait()
    assert job.cancelled and not job.error
    assert (tmp_path / "out.wav").read_text() == "earlier"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out.wav", "sound.wav"]


def test_learned_noise_reaches_view_and_export(engine, wav, tmp_path):
    """A steady whine passes for a held note until the user marks it as noise."""
    whine = signals.add_noise(0.1 * np.sin(np.arange(2 * RATE_HZ)), 30, np.random.default_rng(0))
    engine.open_file(wav(whine, RATE_HZ), play=False)

    def level_left_db():
        return level_db(analysed(engine).sound("enhanced", RATE_HZ, 2 * RATE_HZ - 400))

    unaided_db = level_left_db()
    engine.learn_noise(0, RATE_HZ)
    assert engine.status().noise_learned
    assert level_left_db() < unaided_db - 6
    assert (
        level_db(soundfile.read(finished(engine.export_audio(tmp_path / "a.wav")))[0][RATE_HZ:-400])
        < unaided_db - 6
    )
    engine.forget_noise()
    assert level_left_db() == pytest.approx(unaided_db, abs=0.01)


@pytest.mark.parametrize(
    ("times_s", "words"), [((0, 0.05), "at least 0.1 s"), ((5, 6), "2.0 s long"), ((1, 2), "silence")]
)
def test_a_useless_stretch_of_noise_is_refused(times_s, words, wav):
    path = wav(np.r_[melody([220], 1, rate_hz=RATE_HZ), np.zeros(RATE_HZ)], RATE_HZ)
    with AudioReader(path) as reader, pytest.raises(UserError, match=words):
        read_noise(reader, *times_s)


def test_long_files_open_without_a_cache_folder(engine, wav, tmp_path, monkeypatch):
    monkeypatch.setattr(stores, "_SPOOL_BYTES", 1000)
    path = wav(melody([220], 1, rate_hz=RATE_HZ), RATE_HZ)
    monkeypatch.setattr(stores.platformdirs, "user_cache_path", lambda name: path / "not a folder")
    engine.open_file(path, play=False)
    assert share_on_pitch(analysed(engine).track("harmonic", 2000, 7000).frequency_hz, 220) == 1
