"""A figure of named panels side by side, in the look of all the others."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from monitor.outputs.plots import figures


@contextmanager
def mosaic(
    path: Path,
    title: str,
    layout: list[Any],
    inches: tuple[float, float],
    heights: Sequence[float] | None = None,
) -> Iterator[dict[str, Axes]]:
    """`layout` is rows of names, as Matplotlib takes them. Saved when the block ends."""
    with figures.panels(path, title, 1, by_time=False) as stacked:
        placeholder = stacked.pop()
        figure = placeholder.figure
        assert isinstance(figure, Figure)
        placeholder.remove()
        figure.set_size_inches(inches)
        yield figure.subplot_mosaic(layout, height_ratios=heights)
