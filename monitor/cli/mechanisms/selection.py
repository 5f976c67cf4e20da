"""Which of a file's mechanisms are used."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli import options
from monitor.cli.printing import note
from monitor.cli.slip.places import EventBox, parse_box
from monitor.cli.table_flags import TableFlags
from monitor.errors import InputError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from monitor.records import Mechanisms

    # A flag, what it needs, the rows that have that, and the rows that pass.
    _Test = tuple[str, str, NDArray[np.bool_], NDArray[np.bool_]]


def _circle(text: str) -> list[float]:
    parts = [options.number(part) for part in text.split(",")]
    if len(parts) != 3 or abs(parts[0]) > 90 or parts[2] <= 0:
        raise InputError(f"{text!r} is not a latitude, a longitude and a radius; write it like 33.7,134.4,50")
    return parts


def _limit(flag: str, metavar: str, description: str) -> object:
    return options.parsed(flag, options.number, metavar, description)


@dataclass(frozen=True, kw_only=True)
class Selection(TableFlags):
    from_us: Annotated[int | None, options.time_option("--from", "Only from this time on.")] = None
    to_us: Annotated[int | None, options.time_option("--to", "Only before this time.")] = None
    box: Annotated[
        EventBox | None, options.parsed("--box", parse_box, "S,N,W,E[,TOP_KM,BOTTOM_KM]", "Only in this box.")
    ] = None
    circle: Annotated[
        object, options.parsed("--circle", _circle, "LAT,LON,RADIUS_KM", "Only in this circle.")
    ] = None
    min_depth_km: Annotated[float | None, _limit("--min-depth-km", "KM", "The least depth.")] = None
    max_depth_km: Annotated[float | None, _limit("--max-depth-km", "KM", "The greatest depth.")] = None
    m_min: Annotated[
        float | None, options.parsed("--m-min", options.magnitude, "M", "The least magnitude.")
    ] = None
    min_variance_reduction: Annotated[
        float | None, _limit("--min-variance-reduction", "PERCENT", "The worst fit of a moment tensor.")
    ] = None
    max_uncertainty: Annotated[
        float | None, _limit("--max-uncertainty", "DEGREES", "The greatest uncertainty of a plane.")
    ] = None
    grades: Annotated[str | None, typer.Option(metavar="A,B", help="Only these grades of quality.")] = None

    def read(self, path: Path) -> "Mechanisms":
        import numpy as np

        from monitor.formats import read_file
        from monitor.formats.focal.mechanisms import read_mechanisms

        if self.from_us is not None and self.to_us is not None:
            options.in_order(from_=self.from_us, to=self.to_us)
        reading = read_mechanisms(read_file(path), str(path), self.options_for(path))
        found = reading.records
        if not len(found):
            raise InputError(f"{path} holds no mechanisms; give a table with rows of strike,dip,rake")
        kept, notes = np.ones(len(found), dtype=bool), list(reading.notes)
        for flag, needed, known, passes in self._tests(found):
            if not known.any():
                raise InputError(
                    f"{path} gives no {needed}, which {flag} needs; add the column or drop the flag"
                )
            if unknown := np.count_nonzero(kept & ~known):
                notes.append(f"{flag} leaves out the mechanisms with no {needed}: {unknown:,}")
            if not (kept & known & passes).any():
                raise InputError(
                    f"{path}: {flag} leaves none of {kept.sum():,} mechanisms; widen the selection"
                )
            kept &= known & passes
        if not kept.all():
            notes.append(f"{kept.sum():,} of {len(found):,} mechanisms are selected")
        for text in notes:
            note(text if str(path) in text else f"{path}: {text}")
        return found[kept]

    def _tests(self, found: "Mechanisms") -> Iterator["_Test"]:
        import numpy as np

        from monitor.records import Box, Circle

        if self.from_us is not None:
            yield "--from", "time", found.has_time, found.time_us >= self.from_us
        if self.to_us is not None:
            yield "--to", "time", found.has_time, found.time_us < self.to_us
        place = found.latitude, found.longitude
        located = np.isfinite(found.latitude) & np.isfinite(found.longitude)
        if isinstance(self.circle, list):
            yield "--circle", "position", located, Circle(*self.circle).contains(*place)
        if box := self.box:
            yield "--box", "position", located, Box(box.south, box.north, box.west, box.east).contains(*place)
        fit = found.variance_reduction_percent
        for flag, needed, values, limit, passes in (
            ("--box", "depth", found.depth_km, box.top_km if box else None, np.greater_equal),
            ("--box", "depth", found.depth_km, box.bottom_km if box else None, np.less_equal),
            ("--min-depth-km", "depth", found.depth_km, self.min_depth_km, np.greater_equal),
            ("--max-depth-km", "depth", found.depth_km, self.max_depth_km, np.less_equal),
            ("--m-min", "magnitude", found.magnitude, self.m_min, np.greater_equal),
            (
                "--min-variance-reduction",
                "variance reduction",
                fit,
                self.min_variance_reduction,
                np.greater_equal,
            ),
            ("--max-uncertainty", "uncertainty", found.uncertainty_deg, self.max_uncertainty, np.less_equal),
        ):
            if limit is not None and np.isfinite(limit):
                yield flag, needed, np.isfinite(values), passes(values, limit)
        if self.grades is not None:
            wanted = {grade.strip().upper() for grade in self.grades.split(",")}
            graded = np.array([grade.upper() in wanted for grade in found.grade])
            yield "--grades", "grade", found.grade != "", graded
