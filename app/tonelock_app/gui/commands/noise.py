"""Teaching the noise reducer what the noise is."""

from PySide6.QtWidgets import QWidget

from tonelock_app.catalog import ENHANCERS, names_of
from tonelock_app.gui.commands.action import action
from tonelock_app.gui.session import Session

_LIVE_STRETCH_S = 1.0


class Noise:
    """Learns from the selection or, on a live source without one, from the last second."""

    def __init__(self, window: QWidget, session: Session) -> None:
        self._session = session
        self.learners = names_of(ENHANCERS, lambda method: method.learns_noise)
        self.learn = action(
            window,
            "Learn &noise",
            "Take the selection, or the last second of a live source, as noise alone",
            self._learn,
            keys="N",
        )
        self.forget = action(window, "F&orget noise", "Find the noise automatically again", self._forget)
        self.forget.setIconText("Forget")
        session.reading.connect(self._show_state)

    def _learn(self) -> None:
        session = self._session
        stretch_s = session.selection_s
        if stretch_s is None and session.is_live:
            stretch_s = (max(session.position_s - _LIVE_STRETCH_S, 0.0), session.position_s)
        if stretch_s is None:
            session.tell("First select a stretch that holds only noise: drag across it in the waveform.")
            return
        with session.reporting():
            session.engine.learn_noise(*session.samples(*stretch_s), timeline=session.snapshot)
            if not set(self.learners) & set(session.config.enhancers):
                session.switch_method(self.learners[0], True)
            session.select(None)
            session.tell(f"Learned the noise from {stretch_s[1] - stretch_s[0]:.1f} s of sound.")

    def _forget(self) -> None:
        self._session.engine.forget_noise()

    def _show_state(self) -> None:
        self.learn.setEnabled(self._session.timeline is not None)
        self.forget.setEnabled(self._session.status.noise_learned)
