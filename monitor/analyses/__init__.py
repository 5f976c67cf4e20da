"""One file for each thing that the daemon keeps up to date for a region."""

from monitor.analyses import regime, smga, stress_drop
from monitor.analyses.base import Analysis, SeriesSpec
from monitor.analyses.catalog_health import CatalogHealth
from monitor.analyses.etas import AdaptiveEtas, DrivenEtas, StationaryEtas
from monitor.analyses.events import Events
from monitor.analyses.flexible import FlexibleEtas
from monitor.analyses.forecasts import Forecasts
from monitor.analyses.outcomes import Outcomes
from monitor.analyses.printed_stress import PrintedStress
from monitor.analyses.region import Region
from monitor.analyses.scoreboard import Scoreboard
from monitor.analyses.slip import inversion, link
from monitor.analyses.strain import Strain

# In the order in which they run: each may read what those before it wrote.
ANALYSES: tuple[type[Analysis], ...] = (
    Events,
    Strain,
    *inversion.ANALYSES,
    *link.ANALYSES,
    CatalogHealth,
    AdaptiveEtas,
    StationaryEtas,
    DrivenEtas,
    FlexibleEtas,
    PrintedStress,
    Scoreboard,
    Forecasts,
    Outcomes,
    *regime.ANALYSES,
    *smga.ANALYSES,
    *stress_drop.ANALYSES,
)

SERIES = {spec.name: spec for analysis in ANALYSES for spec in analysis.writes}

__all__ = ["ANALYSES", "SERIES", "Analysis", "Region", "SeriesSpec"]
