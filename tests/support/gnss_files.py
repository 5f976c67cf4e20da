"""Simulated daily positions, written as the providers write them."""

from datetime import date, timedelta

import numpy as np

from monitor.times import parse_time

FIRST_DAY = date(2020, 1, 1)
FIRST_US = parse_time("2020-01-01")
TENV3_HEADER = (
    "site YYMMMDD yyyy.yyyy __MJD week d reflon _e0(m) __east(m) ____n0(m) _north(m) u0(m) ____up(m) _ant(m) "
    "sig_e(m) sig_n(m) sig_u(m) __corr_en __corr_eu __corr_nu _latitude(deg) _longitude(deg) __height(m)\n"
)


def _ngl_start(name, day):
    when, mjd = FIRST_DAY + timedelta(int(day)), 58849 + int(day)
    week, weekday = divmod(mjd - 44244, 7)
    return (
        f"{name} {when.strftime('%y%b%d').upper()} {2020 + (day + 0.5) / 365.25:.4f} {mjd} {week} {weekday}"
    )


def _rows(days, position_mm):
    return ((day, *row) for day, row in zip(days, np.asarray(position_mm) / 1e3, strict=True))


def tenv(name, days, position_mm):
    return "".join(
        f"{_ngl_start(name, day)} {east:.6f} {north:.6f} {up:.6f} 0.0000 "
        "0.002000 0.002100 0.006000 0.1 0.1 0.1\n"
        for day, east, north, up in _rows(days, position_mm)
    )


def tenv3(name, days, position_mm, latitude=35.0, longitude=140.0):
    return TENV3_HEADER + "".join(
        f"{_ngl_start(name, day)} {longitude:.1f} -12 {east:.6f} 3874592 {north:.6f} 40 {up:.6f} 0.0000 "
        f"0.002000 0.002100 0.006000 0.1 0.1 0.1 {latitude:.10f} {longitude - 360:.10f} 40.00000\n"
        for day, east, north, up in _rows(days, position_mm)
    )


def table(days, position_mm, titles="date,east_mm,north_mm,up_mm"):
    return f"{titles}\n" + "".join(
        f"{FIRST_DAY + timedelta(int(day))}," + ",".join(f"{value:.3f}" for value in row) + "\n"
        for day, row in zip(days, position_mm, strict=True)
    )
