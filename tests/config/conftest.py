import pytest

from monitor.config import load_config


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        path = tmp_path / "site.yaml"
        path.write_bytes(text.encode(encoding))
        return load_config(path)

    return load
