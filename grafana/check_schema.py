"""Checks the dashboards against Grafana's published types: `python -m grafana.check_schema`. Needs npm.

The types of a whole dashboard leave each panel's options open, so those are checked by the panel's own.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_DASHBOARDS = Path(__file__).parent / "dashboards"
_PANEL_MODULE = "@grafana/schema/dist/esm/raw/composable/{}/panelcfg/x/{}PanelCfg_types.gen"
_PACKAGES = ("@grafana/schema@13.2.3", "typescript@7.1.2")
_PANEL_TYPES = {
    "geomap": "Geomap",
    "stat": "Stat",
    "table": "Table",
    "text": "Text",
    "timeseries": "TimeSeries",
}
_CUSTOM_TYPES = {"timeseries": "GraphFieldConfig", "table": "TableFieldOptions"}
# JSON has plain strings where the types have enums.
_PRELUDE = """import type * as schema from '@grafana/schema';
type Json<T> = T extends string ? `${T}` : T extends object ? { [K in keyof T]: Json<T[K]> } : T;
"""


def _declarations(dashboard: dict[str, Any]) -> Iterator[tuple[str, object]]:
    """Each part of a dashboard, with the type that it must have."""
    for annotation in dashboard["annotations"]["list"]:
        # The rest of a query is its data source's own, and InfluxDB's has no published type.
        annotation["target"] = {"refId": annotation["target"]["refId"]}
    yield "schema.Dashboard", dashboard
    for panel in dashboard["panels"]:
        kind, fields = panel["type"], panel.get("fieldConfig", {})
        module = _PANEL_MODULE.format(kind, _PANEL_TYPES[kind])
        yield f"Partial<import('{module}').Options>", panel.get("options", {})
        if kind in _CUSTOM_TYPES:
            custom = f"Partial<schema.{_CUSTOM_TYPES[kind]}>"
            yield custom, fields.get("defaults", {}).get("custom", {})
            for override in fields.get("overrides", []):
                for setting in override["properties"]:
                    group, _, key = setting["id"].rpartition(".")
                    yield custom if group else "schema.FieldConfig", {key: setting["value"]}


def main() -> int:
    if not shutil.which("npm"):
        sys.exit("npm is not on PATH; install Node.js")
    work = Path(tempfile.mkdtemp(prefix="grafana-schema-"))
    quiet = ("--silent", "--no-audit", "--no-fund", "--ignore-scripts", "--prefer-offline")
    subprocess.run(["npm", "install", "--prefix", ".", *quiet, *_PACKAGES], cwd=work, check=True)
    sources = []
    for path in sorted(_DASHBOARDS.glob("*.json")):
        lines = (
            f"export const part{n}: Json<{kind}> = {json.dumps(value, indent=1)};\n"
            for n, (kind, value) in enumerate(_declarations(json.loads(path.read_text())))
        )
        sources.append(f"{path.stem}.ts")
        (work / sources[-1]).write_text(_PRELUDE + "".join(lines))
    flags = ("--noEmit", "--strict", "--skipLibCheck", "--module", "nodenext")
    status = subprocess.run(["node_modules/.bin/tsc", *flags, *sources], cwd=work).returncode
    if status:
        print(f"The files named are in {work}")
    else:
        shutil.rmtree(work)
        print(f"{len(sources)} dashboards fit {_PACKAGES[0]}")
    return status


if __name__ == "__main__":
    sys.exit(main())
