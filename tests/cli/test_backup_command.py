from monitor.store import Store
from tests.support.station import Station, configure, steady


def test_it_copies_a_store_in_use_to_a_file_or_into_a_folder(cli, tmp_path):
    config = configure(tmp_path)
    assert "no results yet" in cli("backup copy.sqlite").err
    station = Station(config)
    station.give(steady(0, 5, 2), (0, 5))
    (tmp_path / "backups").mkdir()
    assert [cli("backup", target).code for target in ("copy.sqlite", "backups")] == [0, 0]
    [dated] = (tmp_path / "backups").glob("live-*Z.sqlite")
    for path in (tmp_path / "copy.sqlite", dated):
        with Store(path, "live") as copy:
            assert copy.inputs.coverage("quakes") == station.store.inputs.coverage("quakes") != []
