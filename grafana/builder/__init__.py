"""The dashboards as code. `python -m grafana.builder` writes them to grafana/dashboards/."""

import json
from pathlib import Path
from typing import Any

from grafana_foundation_sdk.cog.encoder import JSONEncoder

from grafana.builder.health import health
from grafana.builder.overview import overview
from grafana.builder.region import region

FOLDER = Path(__file__).parents[1] / "dashboards"
# The SDK always writes these, but Grafana's schema does not have them.
_UNKNOWN_KEYS = {"auto", "auto_count", "auto_min", "footer"}


def files() -> dict[str, str]:
    """The JSON of each dashboard, by its file name."""
    texts = {}
    for make in (overview, region, health):
        dashboard = json.loads(JSONEncoder().encode(make().build()), object_hook=_known_keys)
        texts[f"{make.__name__}.json"] = json.dumps(dashboard, sort_keys=True, indent=2) + "\n"
    return texts


def _known_keys(part: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in part.items() if key not in _UNKNOWN_KEYS}
