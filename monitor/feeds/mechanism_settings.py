"""The keys of the `mechanisms` feed, and its floor on quality."""

from typing import Annotated, Any, Literal, Self

import httpx
import numpy as np
from pydantic import Field, model_validator

from monitor.feeds.addresses import Url
from monitor.feeds.fdsn.settings import ServiceSettings
from monitor.feeds.file import CoverageSettings
from monitor.feeds.settings import ConfigPath
from monitor.records import Mechanisms

# Solutions take longer than hypocentres, and the reviewed ones follow days or weeks later.
_DEFAULTS_ON_THE_WEB = {"every": "10m", "delay": "30m", "reread": "30d", "reread_every": "1h"}
_SERVICE_FIELDS = {"query"}
_FILE_FIELDS = {
    "covers_from_us",
    "covers_until_us",
    "gaps_us",
    "timezone",
    "columns",
    "date_order",
    "encoding",
}


class MechanismFeedSettings(CoverageSettings, ServiceSettings):
    path: ConfigPath | None = None
    url: Url | None = None
    min_variance_reduction: Annotated[float, Field(ge=0, le=100)] | None = None
    max_uncertainty: Annotated[float, Field(gt=0)] | None = None
    worst_grade: Literal["A", "B", "C", "D", "E", "F"] | None = None

    @model_validator(mode="before")
    @classmethod
    def _with_defaults(cls, keys: Any) -> Any:
        return _DEFAULTS_ON_THE_WEB | keys if isinstance(keys, dict) and keys.get("url") else keys

    @model_validator(mode="after")
    def _keys_fit_the_source(self) -> Self:
        if (self.path is None) == (self.url is None):
            raise ValueError("give exactly one of `path` and `url`")
        if stray := sorted(self.model_fields_set & (_FILE_FIELDS if self.is_service else _SERVICE_FIELDS)):
            key = type(self).model_fields[stray[0]].alias or stray[0]
            other = (
                "a file, and `url` is an FDSN service" if self.is_service else "an FDSN service, not a file"
            )
            raise ValueError(f"`{key}` is for {other}; remove it")
        if self.url and self.covers_until_us == "modified":
            raise ValueError("`covers_until: modified` needs a `path`; write `now`")
        if self.min_variance_reduction and self.min_variance_reduction < 1:
            raise ValueError("`min_variance_reduction` is in percent; write 80 for 0.8")
        if self.is_service:
            self.refuse_own_parameters(str(self.url))
        return self

    @property
    def is_service(self) -> bool:
        """A bare host, or an address below `/fdsnws`."""
        if self.url is None:
            return False
        path = httpx.URL(self.url).path.rstrip("/")
        return not path or "/fdsnws/" in f"{path}/" or path.endswith("/query")

    def good_enough(self, solutions: Mechanisms) -> tuple[Mechanisms, tuple[str, ...]]:
        """With notes. A solution that does not state a measure is not judged by it."""
        fit, spread, grade = solutions.variance_reduction_percent, solutions.uncertainty_deg, solutions.grade
        poor, notes = np.zeros(len(solutions), bool), []
        for key, stated, fails in (
            ("min_variance_reduction", ~np.isnan(fit), np.less(fit, self.min_variance_reduction or 0)),
            ("max_uncertainty", ~np.isnan(spread), np.greater(spread, self.max_uncertainty or 0)),
            ("worst_grade", grade != "", grade > (self.worst_grade or "")),
        ):
            if getattr(self, key) is not None:
                poor |= fails
                if not stated.all():
                    notes.append(f"Some solutions do not state what `{key}` limits; they are kept.")
        return solutions[~poor], tuple(notes)
