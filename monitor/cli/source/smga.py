"""`source smga`: the strong-motion generation area expected of a crustal earthquake."""

from dataclasses import asdict
from typing import Annotated, Literal

import typer

from monitor.cli import options
from monitor.cli.printing import note, print_json
from monitor.errors import InputError

_DEEPEST_EARTHQUAKE_KM = 700


def _depth_km(text: str) -> float:
    if not 0 <= (value := options.number(text)) <= _DEEPEST_EARTHQUAKE_KM:
        raise InputError(
            f"{text!r} must be from 0 to {_DEEPEST_EARTHQUAKE_KM}; depth is in km, positive down"
        )
    return value


def smga(
    mw: Annotated[float, options.parsed("--mw", options.magnitude, "M", "The moment magnitude.")],
    depth_km: Annotated[float, options.parsed("--depth-km", _depth_km, "KM", "Of the area's centre.")],
    style: Annotated[
        Literal["strike-slip", "reverse", "all"], typer.Option(help="The style of faulting.")
    ] = "all",
    plot: options.Plot = None,
) -> None:
    """Stress drop, area and short-period level with their scatter, beside Dan et al. (2001)."""
    from monitor.science.source import smga as scaling

    found = scaling.smga(mw, depth_km, style)
    if found.extrapolation:
        least, most = scaling.MW_RANGE
        note(
            f"this is an extrapolation: the regressions rest on crustal events of Mw {least} to {most}, "
            f"no deeper than {scaling.DEEPEST_KM:g} km"
        )
    values = {k: v if isinstance(v, bool) else float(f"{v:.6g}") for k, v in asdict(found).items()}
    print_json({"mw": mw, "depth_km": depth_km, "style": style, **values})
    if plot:
        from monitor.outputs.plots.smga import plot_smga

        plot_smga(plot, mw, depth_km, style)
