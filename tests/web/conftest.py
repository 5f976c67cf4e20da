import httpx
import pytest

from monitor.web import serving
from tests.support.shown_store import ShownStore


@pytest.fixture
def store(tmp_path):
    with ShownStore(tmp_path, regions=("boso", "izu")) as store:
        yield store


@pytest.fixture
def url(store):
    with serving(store.config, store.clock) as url:
        yield url


@pytest.fixture
def client(url):
    with httpx.Client(base_url=url) as client:
        yield client
