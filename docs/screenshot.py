"""Makes screenshot.png from the real window: ``python docs/screenshot.py``, under ``xvfb-run`` if need be."""

import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from tonelock_app.catalog import Config
from tonelock_app.engine.engine import Engine
from tonelock_app.gui.application import application
from tonelock_app.gui.session import Session
from tonelock_app.gui.window import Window

_START_S, _SHOT_S = 12.0, 14.2  # within a long note of the demo, so that the vibrato has been measured


def main() -> None:
    app = application()

    def run_until(condition: Callable[[], object]) -> None:
        while not condition():
            app.processEvents()
            time.sleep(0.005)

    window = Window(session := Session(Config()))
    window.resize(1280, 720)
    window.show()
    session.attach(Engine())
    window.commands.sources.open_demo("singer")
    window.plots.view_box.show_frequencies(130, 5000)
    run_until(lambda: session.status.progress == 1 and not session.status.compiling and window.plots.finished)
    window.banner.dismiss()
    run_until(lambda: window.plots.finished)
    session.seek(_START_S)
    run_until(lambda: _SHOT_S < session.position_s < _SHOT_S + 0.5 and window.plots.finished)
    window.grab().save(str(Path(__file__).with_suffix(".png")))
    session.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["XDG_CONFIG_HOME"]:  # not the user's own layout
        main()
