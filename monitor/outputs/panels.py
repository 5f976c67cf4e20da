"""The charts of a region against time. The status page and the dashboards both draw these."""

from dataclasses import dataclass

# As a panel's unit: that which the rows state, if they do.
FEED_UNIT = "the feed's unit"


@dataclass(frozen=True)
class Trace:
    label: str
    series: str
    field: str
    band: tuple[str, str] | None = None  # the fields of the 95% interval
    as_points: bool = False  # each row stands alone, and is not joined to the next


@dataclass(frozen=True)
class Panel:
    """The page leaves a panel out where the region does not keep its first trace's series."""

    name: str
    title: str
    unit: str
    caption: str
    traces: tuple[Trace, ...]
    is_logarithmic: bool = False


PANELS = (
    Panel(
        "background",
        "Background rate",
        "events a day",
        "Earthquakes that are not aftershocks, with the 95% band. A rise means that something drives them.",
        (
            Trace("background", "background", "rate_per_day", ("lower_per_day", "upper_per_day")),
            Trace("at rest", "background", "resting_per_day"),
        ),
        is_logarithmic=True,
    ),
    Panel(
        "stress",
        "Stress change",
        "MPa",
        "Inferred from the earthquake rate, with the 95% band. It scales with the assumed A-sigma.",
        (
            Trace("as known then", "stress", "stress_mpa", ("lower_mpa", "upper_mpa")),
            Trace("in hindsight", "stress_hindsight", "stress_mpa"),
        ),
    ),
    Panel(
        "strain",
        "Corrected strain or tilt",
        FEED_UNIT,
        "The record less tides, weather, drift and steps.",
        (Trace("corrected", "strain", "corrected"),),
    ),
)
