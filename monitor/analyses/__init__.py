"""One file for each thing that the daemon keeps up to date for a region."""

from monitor.analyses.base import Analysis, SeriesSpec
from monitor.analyses.catalog_health import CatalogHealth
from monitor.analyses.etas import AdaptiveEtas, DrivenEtas, StationaryEtas
from monitor.analyses.events import Events
from monitor.analyses.flexible import FlexibleEtas
from monitor.analyses.forecasts import Forecasts
from monitor.analyses.mechanisms import RegionMechanisms
from monitor.analyses.outcomes import Outcomes
from monitor.analyses.picked.levels import SpectralLevels
from monitor.analyses.picked.relocation import Relocating
from monitor.analyses.picked.solving import Solving
from monitor.analyses.printed_stress import PrintedStress
from monitor.analyses.regime import RegimeWatching
from monitor.analyses.region import Region
from monitor.analyses.scoreboard import Scoreboard
from monitor.analyses.slip.inversion import SlipInversion
from monitor.analyses.slip.link import SlipLink
from monitor.analyses.smga import StrongMotion
from monitor.analyses.strain import Strain
from monitor.analyses.waveforms.stress_drop import StressDrop

# In the order in which they run: each may read what those before it wrote.
ANALYSES: tuple[type[Analysis], ...] = (
    Events,
    Strain,
    SlipInversion,
    SlipLink,
    CatalogHealth,
    AdaptiveEtas,
    StationaryEtas,
    DrivenEtas,
    FlexibleEtas,
    PrintedStress,
    Scoreboard,
    Forecasts,
    Outcomes,
    Relocating,
    SpectralLevels,
    Solving,
    RegionMechanisms,
    RegimeWatching,
    StrongMotion,
    StressDrop,
)

SERIES = {spec.name: spec for analysis in ANALYSES for spec in analysis.writes}

__all__ = ["ANALYSES", "SERIES", "Analysis", "Region", "SeriesSpec"]
