"""Real catalogs as the science takes them."""

import numpy as np

from monitor.formats import read_catalog, read_file
from monitor.science import Observations
from monitor.times import DAY_US, parse_time


def observations(path, m_min, start):
    """In days after `start`."""
    events = read_catalog(read_file(path), path.name).records
    events = events[events.counts_in_rate(m_min)]
    return Observations((events.time_us - parse_time(start)) / DAY_US, events.magnitude, m_min, 0.0)


def days_between(start, end):
    return (parse_time(end) - parse_time(start)) / DAY_US


def miyagi(shared_data):
    table = np.genfromtxt(shared_data / "etas" / "sapp_main2003JUL26.csv", delimiter=",", names=True)
    table = table[table["magnitude"] >= 2.5]
    return Observations(table["time_days"], table["magnitude"], 2.5, 0.01)
