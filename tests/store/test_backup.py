import shutil

import pytest

from monitor.errors import InputError, MonitorError
from monitor.store.backup import back_up
from tests.support.station import Station, configure, day, steady


def test_a_copy_taken_in_mid_update_restores_and_goes_on_as_the_original(tmp_path):
    events, station = steady(0, 30, 2), Station(configure(tmp_path / "first"))
    station.reach(events, 20)
    with station.store.transaction():
        station.reach(events, 25)
        for _ in range(2):
            back_up(station.store.path, tmp_path / "copy.sqlite")
    config = configure(tmp_path / "second")
    config.data_dir.mkdir()
    shutil.copy(tmp_path / "copy.sqlite", config.data_dir / "live.sqlite")
    restored = Station(config)
    assert restored.rows("events") == [row for row in station.rows("events") if row.time_us <= day(20)]
    for each in (station, restored):
        each.reach(events, 30)
    assert restored.rows("stress") == station.rows("stress")


def test_nothing_but_an_earlier_backup_is_overwritten_and_only_by_a_good_one(tmp_path):
    station = Station(configure(tmp_path))
    for target in (station.store.path, tmp_path / "config.yaml", tmp_path / "absent" / "copy"):
        with pytest.raises(InputError):
            back_up(station.store.path, target)
    back_up(station.store.path, tmp_path / "copy")
    good = (tmp_path / "copy").read_bytes()
    (tmp_path / "damaged").write_bytes(good[:4096] + b"\xff" * (len(good) - 4096))
    with pytest.raises(MonitorError, match="could not back up"):
        back_up(tmp_path / "damaged", tmp_path / "copy")
    assert (tmp_path / "copy").read_bytes() == good
