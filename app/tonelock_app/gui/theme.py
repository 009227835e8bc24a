"""The window's colours, fonts and icons."""

from functools import cache
from importlib.resources import files
from string import Template

from PySide6.QtCore import QSize
from PySide6.QtGui import QColor, QFont, QIcon, QPainter, QPalette
from PySide6.QtWidgets import QApplication

BACKGROUND = "#0e1116"
PANEL = "#171b23"
RAISED = "#252b37"
BORDER = "#343c4c"
TEXT = "#dfe4ee"
MUTED = "#98a2b6"
FAINT = "#5d677b"
ACCENT = "#3ddcff"
GOOD = "#5fe3a1"
WARNING = "#ffc25c"
DANGER = "#ff5d5d"

TRUTH = "#ffffff"
GHOST = "#a9b0be"

_FONT_PX = 12
_ICON_SIZES_PX = (16, 32)
_ASSETS = files("tonelock_assets")


def apply_theme(application: QApplication) -> None:
    """Give every window of `application` the same dark look on every system."""
    application.setStyle("Fusion")
    application.setFont(font(_FONT_PX))
    palette = QPalette(QColor(RAISED), QColor(PANEL))
    role = QPalette.ColorRole
    for text in (role.WindowText, role.Text, role.ButtonText, role.ToolTipText):
        palette.setColor(text, QColor(TEXT))
        palette.setColor(QPalette.ColorGroup.Disabled, text, QColor(FAINT))
    palette.setColor(role.Base, QColor(BACKGROUND))
    palette.setColor(role.Highlight, QColor(ACCENT))
    palette.setColor(role.HighlightedText, QColor(BACKGROUND))
    application.setPalette(palette)
    application.setWindowIcon(icon("tonelock"))


@cache
def style_sheet() -> str:
    """For a window once it is built: under a style sheet, Qt restyles all in a widget that gets a parent."""
    colours = {name: value for name, value in globals().items() if name.isupper()}
    sheet = Template((_ASSETS / "theme.qss").read_text(encoding="utf-8"))
    return sheet.substitute(colours, ICONS=str(_ASSETS / "icons").replace("\\", "/"))


def font(size_px: int, *, bold: bool = False) -> QFont:
    """The system's font, with digits of equal width so that readings do not jitter."""
    chosen = QFont(QApplication.font())
    chosen.setPixelSize(size_px)
    chosen.setBold(bold)
    chosen.setFeature(QFont.Tag("tnum"), 1)
    return chosen


@cache
def icon(name: str) -> QIcon:
    """One of the icons that ship with the application."""
    return QIcon(str(_ASSETS / "icons" / f"{name}.svg"))


@cache
def button_icon(name: str) -> QIcon:
    """An icon that fades when its button is disabled; Qt would only take the colour out of it."""
    drawing, result = icon(name), QIcon()
    for size_px in _ICON_SIZES_PX:
        usual = drawing.pixmap(QSize(size_px, size_px), 1.0)
        faded = usual.copy()
        with QPainter(faded) as painter:
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceIn)
            painter.fillRect(faded.rect(), translucent(FAINT, 0.7))
        result.addPixmap(usual)
        result.addPixmap(faded, QIcon.Mode.Disabled)
    return result


def error_colour(cents: float | None) -> str:
    """That of a note that is so far out of tune, or has not been sung."""
    return TEXT if cents is None else GOOD if abs(cents) < 15 else WARNING if abs(cents) < 50 else DANGER


def translucent(colour: str, opacity: float) -> QColor:
    """`colour` with an `opacity` from 0 to 1."""
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result
