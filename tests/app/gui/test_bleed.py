"""Removing playback bleed in the window."""

import numpy as np
import pytest
import soundfile

from support import window as ui
from support.sounds import melody
from tonelock.signals import level_db

RATE_HZ = 16_000


@pytest.fixture
def voice(window, tmp_path):
    """A voice, opened with a backing track that leaks in by a path that jumps after 3 s."""
    sung = 0.3 * melody([220, 0, 330], 2, snr_db=40, rate_hz=RATE_HZ)
    backing = np.random.default_rng(1).normal(0, 0.1, len(sung))
    bleed = np.where(np.arange(len(sung)) < 3 * RATE_HZ, np.roll(backing, 400), -np.roll(backing, 560))
    soundfile.write(tmp_path / "backing.wav", backing, RATE_HZ)
    ui.open_sound(window, tmp_path / "take.wav", sung + bleed, RATE_HZ)
    return sung


def remove(window, reference):
    def choose_reference(dialog):
        assert not dialog.go.isEnabled()
        with ui.answering(ui.naming(reference)):
            ui.click(dialog.browse)
        ui.click(dialog.go)

    with ui.answering(choose_reference):
        window.commands.bleed.remove.trigger()


def test_the_result_becomes_the_source_and_its_path_is_shown(window, voice, tmp_path):
    remove(window, tmp_path / "backing.wav")
    ui.until(window.plots.echo_path.isVisible)
    ui.settle(window)
    assert level_db(window.session.timeline.sound("input", 0, len(voice)) - voice) < -20 - 12
    assert [line.value() for line in window.plots.echo_path.jumps] == pytest.approx([3], abs=0.3)
    window.session.seek(5)
    ui.until(lambda: window.side.tuner.note == "E4")

    ui.press(window, window.commands.bleed.undo)
    assert window.session.file == tmp_path / "take.wav"
    assert not window.plots.echo_path.isVisible()


def test_an_unrelated_reference_changes_nothing(window, voice, tmp_path):
    soundfile.write(tmp_path / "other.wav", np.random.default_rng(2).normal(0, 0.1, len(voice)), RATE_HZ)
    remove(window, tmp_path / "other.wav")
    ui.told(window, "other.wav")
    assert window.session.file == tmp_path / "take.wav"
