"""The keys of a feed that asks an FDSN event service."""

from typing import Literal, Self

import httpx
from pydantic import Field, field_validator, model_validator

from monitor.feeds.addresses import Url, fdsn_query_url
from monitor.feeds.http import HttpSettings
from monitor.feeds.settings import DurationUs, WithPicks
from monitor.times import DAY_US, MINUTE_US

_SHORTEST_REREAD_US = 7 * DAY_US
_OWN_PARAMETERS = {
    "starttime",
    "start",
    "endtime",
    "end",
    "updatedafter",
    "format",
    "nodata",
    "limit",
    "offset",
}


class ServiceSettings(HttpSettings):
    query: dict[str, str] = Field(default_factory=dict)
    reread_us: DurationUs = Field(_SHORTEST_REREAD_US, alias="reread")
    reread_every_us: DurationUs = Field(10 * MINUTE_US, alias="reread_every")

    @field_validator("query", mode="before")
    @classmethod
    def _booleans_as_words(cls, query: object) -> object:
        if not isinstance(query, dict):
            return query
        return {
            name: str(value).lower() if isinstance(value, bool) else value for name, value in query.items()
        }

    @field_validator("reread_us")
    @classmethod
    def _long_enough(cls, reread_us: int) -> int:
        if reread_us < _SHORTEST_REREAD_US:
            raise ValueError("must be at least 7d, or deleted events would be missed")
        return reread_us

    def url_with_query(self, url: str) -> httpx.URL:
        return fdsn_query_url(url, "event").copy_merge_params(self.query)

    def refuse_own_parameters(self, url: str) -> None:
        if taken := sorted(_OWN_PARAMETERS & {name.lower() for name in self.url_with_query(url).params}):
            raise ValueError(f"the feed sets `{taken[0]}` itself; take it out of `query` and `url`")


class FdsnSettings(ServiceSettings, WithPicks):
    url: Url
    format: Literal["auto", "text", "xml"] = "auto"
    picks: bool = False

    @model_validator(mode="after")
    def _leaves_the_window_to_the_feed(self) -> Self:
        self.refuse_own_parameters(self.url)
        return self

    @property
    def full_url(self) -> httpx.URL:
        return self.url_with_query(self.url)
