"""The operator's plan for a region's driver, read afresh for each forecast."""

from typing import NamedTuple

from monitor.analyses.region import Region
from monitor.errors import InputError
from monitor.formats import read_file, read_series
from monitor.records import Series
from monitor.store.facts import digest
from monitor.times import format_second


class Planned(NamedTuple):
    samples: Series | None = None
    note: str = ""

    @property
    def signature(self) -> str:
        return digest(self.samples and (self.samples.time_us.tolist(), self.samples.value.tolist()))


def read_plan(region: Region, now_us: int) -> Planned:
    """A plan that cannot be read, or has run out, is not followed."""
    driver = region.settings.driver
    if driver is None or driver.plan is None:
        return Planned()
    try:
        samples = read_series(read_file(driver.plan), driver.plan.name).records
    except InputError as error:
        return Planned(None, f"the driver's plan is not followed: {error}")
    if not len(samples) or samples.time_us[-1] <= now_us:
        return Planned(None, f"the plan {driver.plan.name} has no time still to come, so it is not followed")
    return Planned(
        samples, f"the driver follows {driver.plan.name}, which runs to {format_second(samples.time_us[-1])}"
    )
