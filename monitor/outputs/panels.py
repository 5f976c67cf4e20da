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
    divisor: float = 1  # from the field's unit to the panel's


@dataclass(frozen=True)
class Panel:
    """The page leaves a panel out where the region does not keep its first trace's series."""

    name: str
    title: str
    unit: str
    caption: str
    traces: tuple[Trace, ...]
    is_logarithmic: bool = False
    # For lines that count from different origins: each is drawn less its first value in view, without a band.
    starts_at_zero: bool = False
    needs_a_value: bool = False  # the page leaves it out while the latest row has none
    is_downward: bool = False  # greater values lie lower, as depths do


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
        "two_stresses",
        "Geodetic and seismic stress",
        "MPa",
        "Both start from zero in this time range and include the steady loading. Geodetic stress is for one "
        "point; seismic stress is for the whole region and scales with A-sigma. Bands are shown apart.",
        (Trace("from slip", "slip", "loaded_stress_mpa"), Trace("from earthquakes", "stress", "stress_mpa")),
        starts_at_zero=True,
    ),
    Panel(
        "slip",
        "Stress from slow slip",
        "MPa",
        "Coulomb stress at the region's chosen point, from GNSS or tilt, as known then, with the 95% band.",
        (Trace("from slip", "slip", "stress_mpa", ("lower_mpa", "upper_mpa")),),
    ),
    Panel(
        "moment_rate",
        "Moment rate of slow slip",
        "10¹⁸ N m a day",
        "As known each day, with the 95% band. One unit for one day makes Mw 5.9.",
        (
            Trace(
                "moment rate",
                "slip",
                "moment_rate_nm_per_day",
                ("moment_rate_lower_nm_per_day", "moment_rate_upper_nm_per_day"),
                divisor=1e18,
            ),
        ),
    ),
    Panel(
        "slip_rate",
        "Earthquakes expected from slip",
        "events a day",
        "What the geodetic stress leads one to expect, and what was counted.",
        (
            Trace("expected", "slip_link", "expected_per_day"),
            Trace("observed", "slip_link", "observed_per_day", as_points=True),
        ),
    ),
    Panel(
        "a_sigma",
        "Fitted A-sigma",
        "MPa",
        "What makes the geodetic stress fit the catalog, with the 95% band. It scales with that stress.",
        (Trace("A-sigma", "slip_link", "a_sigma_mpa", ("a_sigma_lower_mpa", "a_sigma_upper_mpa")),),
        is_logarithmic=True,
        needs_a_value=True,
    ),
    Panel(
        "strain",
        "Corrected strain or tilt",
        FEED_UNIT,
        "The record less tides, weather, drift and steps.",
        (Trace("corrected", "strain", "corrected"),),
    ),
    Panel(
        "swarm_depth",
        "Depth of relocated events",
        "km",
        "The line is the median of the active cluster's last 100 events, with its 95% band. "
        "An error of the velocity model moves all alike, and is not in the band.",
        (
            Trace("active cluster", "migration", "depth_km", ("depth_lower_km", "depth_upper_km")),
            Trace("events", "locations", "depth_km", as_points=True),
        ),
        is_downward=True,
    ),
    Panel(
        "migration",
        "Migration speed",
        "km a day",
        "Of the active cluster's centre, with the 95% band. Scatter alone gives some speed: "
        "it migrates only where the band stays clear of zero, the chart's floor.",
        (
            Trace(
                "speed", "migration", "speed_km_per_day", ("speed_lower_km_per_day", "speed_upper_km_per_day")
            ),
        ),
        is_logarithmic=True,
    ),
    Panel(
        "styles",
        "Styles of faulting",
        "% of mechanisms",
        "Frohlich's classes among the latest mechanisms, with 95% bands that allow for clustering. "
        "The rest are oblique.",
        tuple(
            Trace(label, "regime", f"{style}_share", (f"{style}_lower", f"{style}_upper"), divisor=0.01)
            for label, style in (("reverse", "reverse"), ("normal", "normal"), ("strike-slip", "strike_slip"))
        ),
    ),
    Panel(
        "regime_evidence",
        "Evidence for a change of style",
        "times the alert's level",
        "From declustered mechanisms. At 1 the regime-change alert fires, and the test starts afresh.",
        (Trace("evidence", "regime", "evidence"),),
        is_logarithmic=True,
    ),
    Panel(
        "phi",
        "Shape of the stress tensor",
        "phi",
        "(S2 - S3) / (S1 - S3) from the latest mechanisms, with the 95% band. None where they fix no tensor.",
        (Trace("phi", "regime", "phi", ("phi_lower", "phi_upper")),),
    ),
    Panel(
        "shmax",
        "Greatest horizontal compression",
        "degrees from north",
        "SHmax from the latest mechanisms, with its 95% range. 0 and 180 are the same direction.",
        (Trace("SHmax", "regime", "shmax", ("shmax_lower", "shmax_upper"), as_points=True),),
    ),
    Panel(
        "stress_drop",
        "Stress drops",
        "MPa",
        "From spectral ratios, with 95% ranges. They scale with the source model. "
        "An event whose corner frequency could not be measured has no point.",
        (Trace("stress drop", "stress_drop", "stress_drop_mpa", ("lower_mpa", "upper_mpa"), as_points=True),),
        is_logarithmic=True,
    ),
    Panel(
        "smga",
        "Expected stress drop of strong-motion areas",
        "MPa",
        "For each large crustal earthquake, from a scaling law and its scatter. It is not a measurement.",
        (
            Trace(
                "expected",
                "smga",
                "stress_drop_mpa",
                ("stress_drop_lower_mpa", "stress_drop_upper_mpa"),
                as_points=True,
            ),
        ),
    ),
)
