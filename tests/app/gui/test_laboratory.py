"""The papers' experiments in the real window, read from the curves that are drawn."""

import numpy as np
import pytest

from support import window as ui
from tonelock_app.catalog import TRACKERS, Config
from tonelock_app.engine.laboratory.experiments import EXPERIMENTS


def finish(window):
    ui.until(lambda: window.laboratory.study and window.laboratory.finished)
    ui.frames(window)


def begin(window, name):
    window.commands.experiments.choices[name].trigger()
    window.session.set_moving(False)
    finish(window)


def drawn(window, view, label):
    curves = window.plots.figures.plots[view].curves
    return next(curve for curve in curves if curve.name() == label).getOriginalDataset()


def settled_db(window, label):
    time_s, misalignment_db = drawn(window, "error", label)
    return misalignment_db[time_s > 3].mean()


def painted_db(window, method):
    """The height of a method's colour in the last second of the picture."""
    plot = window.plots.figures.plots["error"].plot
    rows, _ = np.nonzero(
        ui.coloured(ui.picture(plot), TRACKERS[method].colour)[:, -round(plot.box.width() / 4) :]
    )
    low_db, high_db = plot.box.viewRange()[1]
    return high_db - (np.median(rows) + 0.5) / plot.box.height() * (high_db - low_db)


def test_kalman_settles_16_db_below_lms_after_the_jump(window):
    begin(window, "jump")
    assert settled_db(window, "KalmANF") == pytest.approx(-46.7, abs=1)
    assert settled_db(window, "LMS-ANF") - settled_db(window, "KalmANF") == pytest.approx(16.6, abs=1)
    assert painted_db(window, "lms-anf") - painted_db(window, "kalmanf") == pytest.approx(16.6, abs=2)
    ui.settle(window)
    track_hz = ui.plotted_between(window, 3, 4, colour=TRACKERS["kalmanf"].colour)
    assert np.median(track_hz) == pytest.approx(500, rel=0.05)


def test_a_knob_redraws_the_figure_on_the_same_noise(window):
    begin(window, "jump")
    page = window.side.laboratory
    ui.type_into(page.form.controls["runs"].field, "1")
    finish(window)
    kalman, lms = (drawn(window, "error", label)[1] for label in ("KalmANF", "LMS-ANF"))
    assert np.std(kalman[-8000:]) > 5  # one run is jagged
    ui.type_into(page.cards["kalmanf"].form.controls["q"].field, "8e-3")
    finish(window)
    assert settled_db(window, "KalmANF") > kalman[-8000:].mean() + 10
    np.testing.assert_array_equal(drawn(window, "error", "LMS-ANF")[1], lms)
    ui.press(window, window.commands.experiments.restart)
    finish(window)
    assert settled_db(window, "KalmANF") == pytest.approx(-46.7, abs=1)


def test_a_knob_of_the_signal_changes_the_source_and_keeps_the_settings(window):
    begin(window, "jump")
    window.session.change_setting("kalmanf", "rho", 0.9)
    ui.type_into(window.side.laboratory.form.controls["snr_db"].field, "40")
    finish(window)
    ui.settle(window)
    assert window.session.timeline.sound("input", 0, 32000).std() == pytest.approx(0.5 / np.sqrt(2), rel=0.01)
    assert window.session.config.settings_of("kalmanf")["rho"] == 0.9
    assert settled_db(window, "KalmANF") < -70


def test_the_figure_appears_as_the_sound_plays_at_a_safe_level(window):
    window.commands.experiments.choices["jump"].trigger()
    ui.until(lambda: window.laboratory.study and window.session.position_s > 0.3)
    ui.frames(window)
    heard_s = window.session.position_s
    found = ui.coloured(ui.picture(window.plots.figures.plots["error"].plot), TRACKERS["lms-anf"].colour)
    reached_s = 4 * np.flatnonzero(found.any(axis=0)).max() / found.shape[1]
    assert reached_s == pytest.approx(heard_s, abs=0.4)
    assert -20 < window.session.status.peak_db < -11.9


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_every_view_is_drawn(window, name):
    begin(window, name)
    window.laboratory.turn("runs", 2)
    figures = window.plots.figures
    for switch in list(figures.switches.values())[1:]:
        ui.press(window, switch)
    finish(window)
    assert list(figures.plots) == [view.name for view in EXPERIMENTS[name].views]
    for view, plot in figures.plots.items():
        colour = plot.curves[-1].opts["pen"].color().name()
        assert ui.coloured(ui.picture(plot.plot), colour).sum() > 10, view
    assert not window.banner.property("fault")


@pytest.mark.parametrize("enter", ["experiment", "generator"])
def test_leaving_restores_the_users_own_settings(window, tmp_path, enter):
    ui.open_sound(window, tmp_path / "own.wav", np.zeros(8000), 8000)
    window.session.configure(own := Config(trackers=("kalmanf",), settings={"kalmanf": {"rho": 0.8}}))
    if enter == "experiment":
        begin(window, "jump")
    else:
        window.commands.sources.generator.trigger()
    window.session.change_setting("kalmanf", "rho", 0.7)
    window.session.switch_method("harmonic", True)
    assert window.session.own_config == own
    if enter == "experiment":
        ui.press(window, window.commands.experiments.leave)
    else:
        window.commands.sources.open_file(tmp_path / "own.wav")
    assert (window.session.config, window.session.file.name) == (own, "own.wav")
    assert window.side.tuner.isVisible() and window.plots.output.isVisible()
    assert not window.plots.figures.isVisible()
