import re
from pathlib import Path

from monitor import science

PAGE = (Path(__file__).parents[2] / "docs" / "library.md").read_text(encoding="utf-8")


def test_every_public_name_is_documented():
    assert [name for name in science.__all__ if f"`{name}" not in PAGE] == []
    assert all(callable(getattr(science, name)) for name in science.__all__)


def test_the_example_finds_its_swarm():
    names = {}
    exec(re.search(r"```python\n(.*?)```", PAGE, re.S)[1], names)
    assert 7 < names["stress"].stress_mpa[-1] < 11
    assert names["forecast"].quantile(0.025) <= 16 <= names["forecast"].quantile(0.975)
