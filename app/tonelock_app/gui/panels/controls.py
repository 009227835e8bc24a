"""Controls built from the declarations of settings."""

import math
from collections.abc import Iterable, Mapping

from PySide6.QtCore import QEvent, QObject, QSize, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QSlider, QToolButton, QWidget

from tonelock.settings import Setting, Value
from tonelock_app.gui import theme
from tonelock_app.gui.widgets import column, describe, flat_button, label, row

_SLIDER_STEPS = 400
_SLIDER_DIGITS = 3
# For numbers that do not explain themselves.
_SLIDER_ENDS = {"response": ("steady", "quick"), "working_rate_hz": ("lower", "the sound's own")}


class Control(QWidget):
    """Edits one setting. It holds no value of its own: it asks for a change, and shows what it is told."""

    edited = Signal(str, object)
    refused = Signal(str)

    def __init__(self, setting: Setting, owner: str) -> None:
        super().__init__()
        self.setting = setting
        self._name = f"{owner}: {setting.label}"
        self.reset_button = flat_button(
            "reset", f"Reset {self._name}", f"Back to {self._text(setting.default)}"
        )
        self.reset_button.clicked.connect(lambda: self._ask(setting.default))
        describe(self, self._name, setting.help)

    def show_value(self, value: Value) -> None:
        """Show `value` without asking for it."""
        self.reset_button.setEnabled(value != self.setting.default)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        # The wheel scrolls the panel; it turns a control only once that has been clicked.
        if event.type() == QEvent.Type.Wheel and isinstance(watched, QWidget) and not watched.hasFocus():
            event.ignore()
            return True
        return False

    def _adopt(self, editor: QWidget) -> None:
        describe(editor, self._name, self.setting.help)
        editor.installEventFilter(self)

    def _ask(self, value: Value) -> None:
        self.edited.emit(self.setting.name, value)

    def _text(self, value: Value) -> str:
        if isinstance(value, bool):
            return "on" if value else "off"
        return value if isinstance(value, str) else f"{value:.6g} {self.setting.unit}".rstrip()


class SwitchControl(Control):
    """A check box."""

    def __init__(self, setting: Setting, owner: str) -> None:
        super().__init__(setting, owner)
        self.box = QCheckBox(setting.label)
        self._adopt(self.box)
        self.box.clicked.connect(lambda: self._ask(self.box.isChecked()))
        self.setLayout(row(self.box, None, self.reset_button, spacing=3))

    def show_value(self, value: Value) -> None:
        super().show_value(value)
        self.box.setChecked(bool(value))


class ChoiceControl(Control):
    """A drop-down list."""

    def __init__(self, setting: Setting, owner: str) -> None:
        super().__init__(setting, owner)
        self.list = QComboBox()
        self.list.addItems(setting.choices)
        self._adopt(self.list)
        self.list.textActivated.connect(self._ask)
        self.setLayout(row(label(setting.label, "muted"), None, self.list, self.reset_button, spacing=3))

    def show_value(self, value: Value) -> None:
        super().show_value(value)
        self.list.setCurrentText(str(value))


class NumberControl(Control):
    """A slider, and a field in which to type the value."""

    def __init__(self, setting: Setting, owner: str) -> None:
        super().__init__(setting, owner)
        self._whole = isinstance(setting.default, int)
        self._warp = math.log if setting.scale == "log" else float
        self._value = setting.default
        self.slider = QSlider(Qt.Orientation.Horizontal)
        few = self._whole and setting.scale == "linear" and setting.high - setting.low < _SLIDER_STEPS
        self.slider.setMaximum(round(setting.high - setting.low) if few else _SLIDER_STEPS)
        self.slider.setPageStep(max(1, self.slider.maximum() // 10))
        self._adopt(self.slider)
        self.slider.valueChanged.connect(lambda step: self._ask(self._value_at(step)))
        self.field = QLineEdit()
        self.field.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.field.setFixedWidth(self.fontMetrics().horizontalAdvance(f"0.00000 {setting.unit}"[:11]) + 14)
        describe(self.field, f"{self._name} value", f"{setting.help} Type {setting.allowed}.")
        self.field.editingFinished.connect(self._read_field)
        self.field.returnPressed.connect(self.field.clearFocus)  # hands the keys back to the transport
        top = row(label(setting.label, "muted"), None, self.field, self.reset_button, spacing=3)
        track = row(self.slider)
        if ends := _SLIDER_ENDS.get(setting.name):
            track = row(label(ends[0], "small"), self.slider, label(ends[1], "small"))
        self.setLayout(column(top, track, spacing=0))

    def show_value(self, value: Value) -> None:
        super().show_value(value)
        self._value = value
        if not self.field.isModified():
            self.field.setText(self._text(value))
        if self._value_at(self.slider.value()) != value:
            low, high = self._warp(self.setting.low), self._warp(self.setting.high)
            self.slider.blockSignals(True)
            self.slider.setValue(
                round(self.slider.maximum() * (self._warp(float(value)) - low) / (high - low))
            )
            self.slider.blockSignals(False)

    def _value_at(self, step: int) -> float:
        low, high, share = self.setting.low, self.setting.high, step / self.slider.maximum()
        if self.setting.scale == "log":
            value = float(f"{low * (high / low) ** share:.{_SLIDER_DIGITS}g}")
        else:
            value = round(low + (high - low) * share, _SLIDER_DIGITS - 1 - math.floor(math.log10(high - low)))
        value = min(max(value, low), high)
        return round(value) if self._whole else float(value)

    def _read_field(self) -> None:
        if not self.field.isModified():
            return
        self.field.setModified(False)
        typed = self.field.text().strip().lower().removesuffix(self.setting.unit.lower())
        try:
            self._ask(self.setting.parse(typed.replace(",", ".")))
        except ValueError:
            self.refused.emit(
                f"{self.setting.label} must be {self.setting.allowed}, not {self.field.text()!r}."
            )
        self.field.setText(self._text(self._value))


class SettingsForm(QWidget):
    """The controls of some settings: the plain ones first, the rest folded under Advanced."""

    edited = Signal(str, object)
    refused = Signal(str)

    def __init__(self, settings: Iterable[Setting], owner: str) -> None:
        super().__init__()
        self.controls = {setting.name: _control_for(setting, owner) for setting in settings}
        for control in self.controls.values():
            control.edited.connect(self.edited)
            control.refused.connect(self.refused)
            control.show_value(control.setting.default)
        plain = [control for control in self.controls.values() if not control.setting.advanced]
        advanced = [control for control in self.controls.values() if control.setting.advanced]
        layout = column(*plain, spacing=5)
        if advanced:
            layout.addWidget(Fold(owner, advanced))
        self.setLayout(layout)

    def show_values(self, values: Mapping[str, Value]) -> None:
        """Show `values`, and the default of each setting that has none."""
        for name, control in self.controls.items():
            control.show_value(values.get(name, control.setting.default))


class Fold(QWidget):
    """Controls that stay hidden until the heading Advanced is clicked."""

    def __init__(self, owner: str, contents: Iterable[QWidget]) -> None:
        super().__init__()
        self.button = QToolButton()
        self.button.setText("Advanced")
        self.button.setCheckable(True)
        self.button.setProperty("role", "flat")
        self.button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.button.setIconSize(QSize(12, 12))
        describe(
            self.button,
            f"{owner}: advanced",
            "Show the settings of the filter itself, by the paper's symbols.",
        )
        self._body = QWidget()
        self._body.setLayout(column(*contents, spacing=5))
        self.setLayout(column(self.button, self._body, spacing=3))
        self.button.toggled.connect(self._unfold)
        self._unfold(False)

    def _unfold(self, unfolded: bool) -> None:
        self._body.setVisible(unfolded)
        self.button.setIcon(theme.icon("down" if unfolded else "right"))


def _control_for(setting: Setting, owner: str) -> Control:
    if isinstance(setting.default, bool):
        return SwitchControl(setting, owner)
    if isinstance(setting.default, str):
        return ChoiceControl(setting, owner)
    return NumberControl(setting, owner)
