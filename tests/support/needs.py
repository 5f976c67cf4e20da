"""What to do when a test needs something that the machine lacks."""

import os
from typing import NoReturn

import pytest


def missing(reason: str) -> NoReturn:
    """Skip, except in CI, where a skip would hide that the test never ran."""
    if os.environ.get("CI", "").lower() == "true":
        pytest.fail(f"{reason} (with CI=true this test may not be skipped)", pytrace=False)
    pytest.skip(reason)
