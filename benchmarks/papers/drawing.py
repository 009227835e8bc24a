"""The laboratory's figures as a picture."""

from pathlib import Path

import matplotlib.figure
import matplotlib.style

from tonelock_app.engine.laboratory.figure import Figure

_STYLES = {"solid": "-", "dashed": "--", "points": "o-"}


def draw(path: Path, figures: dict[str, Figure], x_range: tuple[float, float] | None = None) -> None:
    """One above the other, each under its caption."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with matplotlib.style.context("dark_background"):
        page = matplotlib.figure.Figure((10, 3.5 * len(figures)), layout="constrained")
        for place, (caption, figure) in enumerate(figures.items(), 1):
            axes = page.add_subplot(len(figures), 1, place)
            for line in figure.lines:
                axes.plot(line.x, line.y, _STYLES[line.style], c=line.colour, lw=0.8, label=line.label)
            axes.set(title=f"{caption}: {figure.title}", xlabel=figure.x_unit, ylabel=figure.y_unit)
            axes.set(xlim=x_range, ylim=figure.y_range)
            axes.legend(loc="upper right")
        page.savefig(path, dpi=120)
