"""The life of the process: the window shows first, and the engine, which loads Numba, joins it."""

import gc
import logging
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib import import_module
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication, QDialog

from tonelock_app.catalog import Config
from tonelock_app.gui.session import Session
from tonelock_app.gui.theme import apply_theme
from tonelock_app.gui.window import Window
from tonelock_assets.demos import DEMOS

_log = logging.getLogger(__name__)


def application() -> QApplication:
    """The process's one application, made on first use."""
    if isinstance(existing := QApplication.instance(), QApplication):
        return existing
    made = QApplication(sys.argv[:1])
    made.setApplicationName("Tonelock")
    apply_theme(made)
    return made


def run(
    file: Path | None,
    mic: bool,
    device: str | None,
    config: Config | None,
    latency_ms: float | None,
    stream: int | None = None,
) -> int:
    """Show the window until it is closed."""
    app = application()
    window = Window(Session(Config()))
    if config:
        window.session.configure(config, whole=True)
    sys.excepthook = partial(_report, window.session)
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: QTimer.singleShot(0, partial(_close_unasked, window)))
    window.show()
    _import_while_drawing("tonelock_app.engine.engine")
    if not window.isVisible():
        return 0
    from tonelock_app.engine.engine import Engine
    from tonelock_app.engine.pipeline import warmup

    window.session.attach(Engine())
    if latency_ms:
        window.session.engine.set_latency(latency_ms / 1000)
    gc.freeze()  # a full collection over all that is now loaded would stall the sound
    if file is not None:
        window.commands.sources.open_file(file, config, stream)
    elif device is not None:
        window.commands.sources.device_menu.set_input(device)
    elif mic:
        window.commands.sources.microphone.trigger()
    else:
        window.commands.sources.open_demo(next(iter(DEMOS)), config)
    threading.Thread(target=warmup.compile_the_rest, daemon=True).start()
    QTimer.singleShot(0, window, window.commands.recovery.offer)
    return app.exec()


def _close_unasked(window: Window) -> None:
    for dialog in window.findChildren(QDialog):
        dialog.reject()
    window.close()


def _report(session: Session, _kind: type, error: BaseException, _traceback: object) -> None:
    """Qt carries on after an exception in a slot, so the user must hear of it in the window."""
    _log.debug("an error in the window", exc_info=error)
    session.complain(f"Something went wrong in Tonelock: {error!r}")


def _import_while_drawing(module: str) -> None:
    QApplication.processEvents()
    with ThreadPoolExecutor(1) as pool:
        loading = pool.submit(import_module, module)
        loop, timer = QEventLoop(), QTimer(interval=20)
        timer.timeout.connect(lambda: loop.quit() if loading.done() else None)
        timer.start()
        loop.exec()
