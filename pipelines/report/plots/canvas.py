"""What all plots share: colours, the page, and saving it."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from connectors.files import write_output
from shm.errors import InputError

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, LIGHT_BLUE, ORANGE, RED, GREY = "#0072B2", "#9CCFEE", "#E69F00", "#D55E00", "#555555"
GREEN, PURPLE = "#009E73", "#CC79A7"

STYLE: dict[Any, Any] = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "font.size": 9.5,
    "grid.color": "#E4E4E4",
    "legend.fontsize": 8.5,
}
_DPI = 100
_PANEL_INCHES = (4.8, 3.5)


class _Page(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows this, also where pyplot has not been imported."""
        return png_of(self)


def png_of(figure: Figure) -> bytes:
    with matplotlib.rc_context(STYLE):
        figure.savefig(picture := BytesIO(), dpi=_DPI)
    return picture.getvalue()


def new_figure(
    title: str, rows: int, columns: int, scale: float = 1.0
) -> tuple[Figure, list[Axes]]:
    """Return a figure and its panels, row by row. Make it and draw on it under `STYLE`."""
    size = (scale * _PANEL_INCHES[0] * columns, scale * _PANEL_INCHES[1] * rows + 0.5)
    figure = _Page(figsize=size, layout="constrained")
    figure.suptitle(plain(title), x=0.008, horizontalalignment="left", fontsize=12.5)
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


@contextmanager
def page(
    path: Path, title: str, rows: int, columns: int, scale: float = 1.0
) -> Iterator[list[Axes]]:
    """Yield the panels of a figure, row by row, and save it afterwards."""
    if (ending := path.suffix.lower()) not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: end the plot's name in .png, .svg or .pdf")
    with matplotlib.rc_context(STYLE):
        figure, panels = new_figure(title, rows, columns, scale)
        yield panels
        with write_output(path) as file:
            figure.savefig(file, format=ending[1:], dpi=_DPI)


def plain(name: str) -> str:
    """Keep a name that a user typed from being read as mathematics."""
    return name.replace("$", r"\$")


def leave_empty(axes: Axes, title: str, reason: str) -> None:
    axes.set(title=title, xticks=[], yticks=[])
    axes.text(0.5, 0.5, reason, color=GREY, ha="center", va="center", transform=axes.transAxes)
