"""The API's routes declare their answers, keep to them, and give what the pages ask for."""

import json
import math
import re
from pathlib import Path

import pytest
from fastapi import Request
from fastapi.responses import FileResponse
from fastapi.routing import APIRoute

from connectors.results import Result
from connectors.times import to_datetime
from pipelines.service import web as web_package
from pipelines.service.web.api import make_api
from pipelines.service.web.models import DaySum, ReportFile
from pipelines.service.web.network import Network
from pipelines.service.web.responses import respond
from tests.support.dashboards import DETAIL, assessed_bridge


@pytest.fixture
def routes(web):
    """The routes under /api/v1 that give JSON, which is all but those that give a file."""
    api = make_api(web.context, Network(web.context), needs_token=False)
    assert all(isinstance(route, APIRoute) for route in api.routes)
    return [route for route in api.routes if route.response_class is not FileResponse]


def as_sent(result):
    return json.loads(respond(Request({"type": "http", "headers": []}), result).body)


def test_every_json_route_declares_a_response_model(routes):
    assert len(routes) >= 10
    for route in routes:
        assert route.response_model, route.path
        assert issubclass(route.response_model, Result), route.path


@pytest.mark.slow
def test_every_route_answers_with_the_model_that_it_declares(site, web, routes):
    assessed_bridge(site, detail="alerts.overload_mpa.warning = 35")
    site.write("reports/r.json", "{}")
    passage_id = web.get(f"{DETAIL}/passages")["passages"][0]["id"]
    for route in routes:
        path = route.path.format(bridge_id="b", detail="d", passage_id=passage_id)
        answer = web.get(path.removeprefix("/"))
        assert route.response_model.model_validate(answer).to_json() == answer, route.path


def test_the_scripts_name_only_keys_that_a_model_has(routes):
    """This also reaches the lines that no browser test runs. Only keys have an underscore."""
    keys = set()
    for route in routes:
        schema = route.response_model.model_json_schema(mode="serialization")
        for model in (schema, *schema.get("$defs", {}).values()):
            keys.update(model.get("properties", ()))
    named = set()
    for script in Path(web_package.__file__).parent.rglob("*.js"):
        named.update(re.findall(r"\b[a-z]+(?:_[a-z]+)+\b", script.read_text(encoding="utf-8")))
    assert named - keys == {"no_data"}  # a gauge's state


def test_null_stands_for_the_unknown_and_for_infinity_but_never_for_nan():
    def day(damage):
        return DaySum(date="2026-03-01", passages=1, damage=damage, max_range_mpa=None)

    expected = {"date": "2026-03-01", "passages": 1, "damage": None, "max_range_mpa": None}
    assert as_sent(day(None)) == as_sent(day(math.inf)) == expected
    with pytest.raises(ValueError, match="NaN"):
        as_sent(day(math.nan))


@pytest.mark.parametrize(
    ("past_ns", "seconds"), [(0, "40"), (500_000_000, "40.500000"), (1999, "40.000001")]
)
def test_a_time_is_in_utc_with_six_decimals_or_none(past_ns, seconds):
    file = ReportFile(path="r.pdf", written=to_datetime(10**18 + past_ns), size_bytes=0)
    assert as_sent(file)["written"] == f"2001-09-09T01:46:{seconds}Z"
