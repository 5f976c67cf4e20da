"""An FDSN dataselect service on loopback."""

from fnmatch import fnmatchcase
from typing import Literal

from monitor.times import parse_time
from tests.support.feed_server import FeedServer, Request, Response
from tests.support.waveforms import Record


class DataselectServer(FeedServer):
    """`edges` says which records answer a window: those that touch it, those wholly inside, or all it has."""

    def __init__(self, records: list[Record]) -> None:
        super().__init__()
        self.records = list(records)
        self.edges: Literal["touching", "inside", "everything"] = "touching"
        self.no_data_status = 204

    def respond(self, request: Request) -> Response:
        query = request.query
        if request.path != "/fdsnws/dataselect/1/query" or set(query) != {
            "net",
            "sta",
            "loc",
            "cha",
            "start",
            "end",
        }:
            return Response(400, b"Error 400: bad request")
        place = f"{query['net']}.{query['sta']}.{query['loc'].replace('--', '')}"
        start_us, end_us = parse_time(query["start"]), parse_time(query["end"])

        def answers(record: Record) -> bool:
            if self.edges == "everything":
                return True
            if not any(fnmatchcase(record.channel, f"{place}.{code}") for code in query["cha"].split(",")):
                return False
            if self.edges == "inside":
                return start_us <= record.start_us and record.last_us <= end_us
            return record.last_us >= start_us and record.start_us <= end_us

        body = b"".join(record.data for record in sorted(filter(answers, self.records)))
        return Response(200, body) if body else Response(self.no_data_status)
