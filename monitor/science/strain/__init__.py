"""Raw strain or tilt, less tide, weather, drift and steps. Times are days since 1970, UTC."""

from monitor.science.strain.hindsight import TooShortError, correct
from monitor.science.strain.model import Fit
from monitor.science.strain.record import PARTS, Corrected, Record
from monitor.science.strain.tracker import Track, advance, start_track

__all__ = [
    "PARTS",
    "Corrected",
    "Fit",
    "Record",
    "TooShortError",
    "Track",
    "advance",
    "correct",
    "start_track",
]
