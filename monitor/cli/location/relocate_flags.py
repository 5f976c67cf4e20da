"""The choices of method that `relocate` offers. One that is left out keeps the default of `Method`."""

from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from monitor.cli import options
from monitor.cli.table_flags import TableFlags

if TYPE_CHECKING:
    from monitor.science.relocation.method import Method


def _count(least: int, description: str, *flags: str) -> Any:
    return typer.Option(*flags, min=least, metavar="N", help=description)


def _km(flag: str, description: str) -> Any:
    return options.positive_option(flag, "KM", description)


@dataclass(frozen=True, kw_only=True)
class MethodFlags(TableFlags):
    max_separation_km: Annotated[
        float | None, _km("--max-separation", "Of two events whose picks are paired. Default: 10.")
    ] = None
    neighbours: Annotated[
        int | None,
        _count(1, "With how many each event is paired. Default: 10.", "--neighbours", "--neighbors"),
    ] = None
    min_links: Annotated[int | None, _count(1, "The differences that link two events. Default: 8.")] = None
    max_station_km: Annotated[
        float | None, _km("--max-distance", "Of a station from an event. Default: 200.")
    ] = None
    damping_km: Annotated[
        float | None,
        _km("--damping", "The error of a starting hypocentre; less holds it closer. Default: 5."),
    ] = None
    cut: Annotated[
        float | None,
        options.positive_option(
            "--cut", "SIGMAS", "Residuals beyond this are left out in the end. Default: 5."
        ),
    ] = None
    correlation_reach_km: Annotated[
        float | None, _km("--max-cc-separation", "Leave out correlations of pairs further apart in the end.")
    ] = None
    iterations: Annotated[int | None, _count(1, "The most in each stage.")] = None
    draws: Annotated[
        int | None, _count(0, "Of the bootstrap; 0 gives no errors. Default: 100.", "--draws", "--bootstrap")
    ] = None
    seed: Annotated[int | None, _count(0, "Of the bootstrap. Default: 0.")] = None

    def method(self) -> "Method":
        from monitor.science.relocation.method import Method

        *early, last = (replace(stage, **self._given("iterations")) for stage in Method().stages)
        stages = (*early, replace(last, **self._given("cut", "correlation_reach_km")))
        return Method(stages=stages, **self._given(*(each.name for each in fields(Method))))

    def _given(self, *names: str) -> dict[str, Any]:
        return {name: value for name in names if (value := getattr(self, name, None)) is not None}
