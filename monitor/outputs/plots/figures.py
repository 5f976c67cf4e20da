"""What all plots share: their look, their time axis, and saving them."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import dates, font_manager, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray

from monitor.alerts import DISCLAIMER
from monitor.errors import InputError
from monitor.records import Span

BLUE, ORANGE, GREEN, RED, GREY = "#0b6bb0", "#e08214", "#1b7f5c", "#c62828", "#555555"

_STYLE: dict[Any, Any] = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.alpha": 0.25,
    "font.size": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "text.parse_math": False,  # users' names stay text
    "axes.formatter.use_mathtext": False,
}


# Tried for each character that Matplotlib's own font lacks.
_JAPANESE_FONTS = (
    "Noto Sans CJK JP",
    "Noto Sans JP",
    "Source Han Sans JP",
    "Hiragino Sans",
    "Yu Gothic",
    "IPAexGothic",
    "IPAGothic",
    "TakaoGothic",
    "VL Gothic",
    "Droid Sans Fallback",
    "Arial Unicode MS",
)


def _font_families() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _JAPANESE_FONTS if name in installed)]


def moments(time_us: ArrayLike) -> NDArray[np.datetime64]:
    return np.asarray(time_us, dtype=np.int64).astype("datetime64[us]")


@contextmanager
def panels(
    path: Path, title: str, count: int, by_time: bool = True, heights: tuple[float, ...] | None = None
) -> Iterator[list[Axes]]:
    """Panels one above another, saved when the block ends."""
    # In an ASCII locale a file's name comes with its other bytes escaped.
    title = title.encode(errors="surrogateescape").decode(errors="replace")
    with rc_context({**_STYLE, "font.family": _font_families()}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure(figsize=(10, 1.2 + 1.9 * max(count, 2)), layout="constrained")
        axes: list[Axes] = list(
            figure.subplots(count, sharex=by_time, squeeze=False, height_ratios=heights)[:, 0]
        )
        figure.suptitle(title, x=0.01, ha="left", fontsize=12, fontweight="bold")
        figure.supxlabel(DISCLAIMER, x=0.99, ha="right", fontsize=8, color=GREY)
        yield axes
        for panel in axes:
            if panel.get_legend_handles_labels()[0]:
                panel.legend(loc="lower left", bbox_to_anchor=(0.05, 1), ncols=4, borderaxespad=0.1)
            if not any(np.size(line.get_xdata()) for line in panel.lines):
                panel.text(0.5, 0.5, "nothing to show", ha="center", color=GREY, transform=panel.transAxes)
                panel.tick_params(which="both", left=False, labelleft=False)
        # An empty axis would be dated 1970.
        if by_time and any(np.size(line.get_xdata()) for panel in axes for line in panel.lines):
            label_time(axes[-1])
        elif by_time:
            axes[-1].set_xticks([])
        try:
            figure.savefig(path, dpi=110)
        except OSError as error:
            raise InputError(
                f"--plot: cannot write {path} ({error.strerror}); choose another place"
            ) from None


def label_time(panel: Axes) -> None:
    locator = dates.AutoDateLocator()  # type: ignore[no-untyped-call]
    panel.xaxis.set_major_locator(locator)
    panel.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    panel.set_xlabel("time (UTC)")


def log_scale(panel: Axes, linear_below: float | None = None) -> None:
    if linear_below:
        panel.set_yscale("symlog", linthresh=linear_below, linscale=0.4)
    else:
        panel.set_yscale("log")
    panel.yaxis.set_major_formatter("{x:g}")
    panel.yaxis.set_minor_formatter("")


def draw_events(panel: Axes, time_us: ArrayLike, magnitude: ArrayLike) -> None:
    panel.plot(
        moments(time_us),
        magnitude,
        "o",
        color=GREY,
        markersize=2.5 if np.size(magnitude) > 100 else 4,
        alpha=0.6,
        markeredgewidth=0,
        rasterized=True,
    )
    panel.set_ylabel("magnitude")


def shade(axes: list[Axes], spans: list[Span], color: str, label: str) -> None:
    """In every panel, with one entry in the first one's legend."""
    for index, span in enumerate(spans):
        for panel in axes:
            shown = label if index == 0 and panel is axes[0] else ""
            panel.axvspan(*moments(span), color=color, alpha=0.09, linewidth=0.6, label=shown)


def draw_band(
    panel: Axes,
    time_us: ArrayLike,
    middle: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    label: str,
    color: str = BLUE,
) -> None:
    panel.fill_between(moments(time_us), lower, upper, color=color, alpha=0.22, linewidth=0)
    panel.plot(moments(time_us), middle, color=color, linewidth=1.2, label=label)
