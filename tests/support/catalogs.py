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


# File, m_min, the start of training, of testing and its end, and the best published temporal score.
NPP_SETS = {
    "ComCat_25": ("comcat", 2.5, "1981-01-01", "2007-01-01", "2020-01-17", 1.4868),
    "SCEDC_20": ("scedc", 2.0, "1985-01-01", "2014-01-01", "2020-01-01", 2.6194),
    "SCEDC_25": ("scedc", 2.45, "1985-01-01", "2014-01-01", "2020-01-01", 2.1394),
    "SCEDC_30": ("scedc", 2.95, "1985-01-01", "2014-01-01", "2020-01-01", 1.8403),
    "SanJac_10": ("sanjac", 1.0, "2009-01-01", "2016-01-01", "2018-01-01", 1.1610),
    "SaltonSea_10": ("saltonsea", 1.0, "2009-01-01", "2016-01-01", "2018-01-01", 2.4337),
    "WHITE_06": ("white", 0.6, "2009-01-01", "2017-01-01", "2021-01-01", 2.0669),
}
