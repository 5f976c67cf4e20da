from pathlib import Path

import pytest

from monitor.feeds import http
from monitor.formats import TableOptions, read_catalog
from monitor.records import Catalog
from tests.support.b916 import B916


@pytest.fixture(autouse=True)
def short_retry_waits(monkeypatch):
    monkeypatch.setattr(http, "_RETRY_WAITS_S", (0.01, 0.02))


def _catalog(shared_data: Path, name: str) -> Catalog:
    path = shared_data / "catalogs" / f"jma_daily_{name}.csv"
    return read_catalog(path.read_bytes(), path.name, TableOptions()).records


@pytest.fixture(scope="session")
def boso(shared_data):
    return _catalog(shared_data, "boso_2021-2025")


@pytest.fixture(scope="session")
def japan(shared_data):
    return _catalog(shared_data, "japan_2024-02-29_03-01")


@pytest.fixture(scope="session")
def first_version(shared_data):
    return _catalog(shared_data, "japan_2023-05-05_first")


@pytest.fixture(scope="session")
def revised_version(shared_data):
    return _catalog(shared_data, "japan_2023-05-05_revised")


@pytest.fixture(scope="session")
def b916(shared_data):
    return B916(shared_data)
