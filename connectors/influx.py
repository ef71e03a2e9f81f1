"""Writing to InfluxDB 1, 2 or 3.

The client's own write API posts to a path that 1.x lacks, and drops failed batches with only a log
line. So its lines are posted, synchronously, to the /write path that all three versions serve.
"""

import json
import math
from collections.abc import Mapping, Sequence

from influxdb_client import InfluxDBClient, Point
from influxdb_client.rest import ApiException
from urllib3.exceptions import HTTPError

from connectors.outage import Outage

_TIMEOUT_MS = 10_000
_REFUSED_PERMANENTLY = (400, 413, 422)
_NO_SUCH_DATABASE = 404
_DELETES_A_REQUEST = 100


def line(
    measurement: str,
    tags: Mapping[str, str],
    fields: Mapping[str, float | str | None],
    time_ns: int,
) -> str:
    """Return a point with its known fields. Numbers are floats, so that types never conflict."""
    point = Point(measurement).time(int(time_ns))
    for name, tag in tags.items():
        point.tag(name, tag)
    for name, value in fields.items():
        if isinstance(value, str):
            point.field(name, value)
        elif value is not None and math.isfinite(value):
            point.field(name, float(value))
    return str(point.to_line_protocol())


class Influx:
    def __init__(self, url: str, database: str, token: str | None, ca_file: str | None) -> None:
        self.name = f"InfluxDB at {url}, database {database}"
        self._database = database
        # All three versions take a token as the password of basic authentication.
        credentials = token if token is None or ":" in token else f"shm:{token}"
        self._client = InfluxDBClient(
            url, credentials, timeout=_TIMEOUT_MS, auth_basic=bool(token), ssl_ca_cert=ca_file
        )

    def close(self) -> None:
        self._client.close()

    def create_database(self) -> bool:
        """Return whether it worked: version 2 has no such statement, and 3 no need of one."""
        return self._run(f"CREATE DATABASE {_name(self._database)}")

    def write(self, lines: Sequence[str]) -> dict[str, str]:
        """Write what can be written. Return the lines that are refused permanently, with why."""
        if not lines:
            return {}
        status, answer = self._post("/write", "\n".join(lines))
        if status == _NO_SUCH_DATABASE and self.create_database():
            status, answer = self._post("/write", "\n".join(lines))
        if status < 300:
            return {}
        if status not in _REFUSED_PERMANENTLY:
            raise Outage(f"{self.name} answered {status}: {answer[:200]}")
        if len(lines) == 1:
            return {lines[0]: f"{self.name} answered {status}: {answer[:500]}"}
        # Some versions keep the good lines and some none; writing them again does no harm.
        half = len(lines) // 2
        return self.write(lines[:half]) | self.write(lines[half:])

    def delete(
        self, measurement: str, tags: Mapping[str, str], times_ns: Sequence[int] | None = None
    ) -> bool:
        """Delete these points, or all of the series. Return False if this server will not."""
        where = " AND ".join(f"{_name(name)} = {_text(tag)}" for name, tag in tags.items())
        statement = f"DELETE FROM {_name(measurement)} WHERE {where}"
        if times_ns is None:
            return self._run(statement)
        statements = [f"{statement} AND time = {time_ns}" for time_ns in times_ns]
        return all(
            self._run(";".join(statements[first : first + _DELETES_A_REQUEST]))
            for first in range(0, len(statements), _DELETES_A_REQUEST)
        )

    def _run(self, statements: str) -> bool:
        status, answer = self._post("/query", None, q=statements)
        if status in (429, 502, 503, 504):
            raise Outage(f"{self.name} answered {status}: {answer[:200]}")
        try:
            return status < 300 and not any("error" in r for r in json.loads(answer)["results"])
        except (ValueError, KeyError, TypeError):
            return False

    def _post(self, path: str, body: str | None, **query: str) -> tuple[int, str]:
        try:
            response = self._client.api_client.call_api(
                path,
                "POST",
                query_params=list({"db": self._database, "precision": "ns", **query}.items()),
                header_params={"Content-Type": "text/plain; charset=utf-8"},
                body=body or "",
                _return_http_data_only=True,
                _preload_content=False,
            )
            return response.status, response.data.decode(errors="replace")
        except ApiException as error:
            answer = error.body or error.reason or ""
            text = answer.decode(errors="replace") if isinstance(answer, bytes) else str(answer)
            if not error.status:
                raise Outage(f"cannot reach {self.name}: {text[:200]}") from None
            return int(error.status), text.strip()
        except (HTTPError, OSError) as error:
            raise Outage(f"cannot reach {self.name}: {type(error).__name__}") from None


def _name(name: str) -> str:
    return json.dumps(name, ensure_ascii=False)


def _text(text: str) -> str:
    return "'" + text.replace("\\", "\\\\").replace("'", "\\'") + "'"
