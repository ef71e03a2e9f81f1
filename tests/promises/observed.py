"""What the running program answers: JSON keys, export columns, routes, topics and points.

Each function works on the example site in the current folder, and returns {thing: facts}. The
questions are part of a release's record, so the lists here are only for recording the next one.
"""

import csv
import json
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from threading import Event

import numpy as np
from paho.mqtt import client as paho

from tests.promises.releases import api, serving, shm, started
from tests.support.loggers import as_binary, as_csijson, as_json, as_record, publish
from tests.support.servers import PATIENCE_S, Influxd, Mosquitto, wait_for

_AS_OF = "--as-of 2026-02-11"
TABLES = ("passages", "cycles", "trains", "baseline", "alerts", "assessments")
# They run in this order, and some change the site.
COMMANDS = (
    "check",
    "status",
    "faults river",
    "exclude river",
    "inspection list",
    "alerts --all",
    "acknowledge river {alert} --by Ada",
    "set-aside",
    *(f"export river {table}" for table in TABLES),
    "export quiet baseline",
    "count input/later.csv",
    "life input/model.toml",
    "plan input/model.toml --until 60 --method ultrasonic",
    "scenarios input/model.toml",
    "convergence input/model.toml",
    "worst-shape input/model.toml",
    "section input/section.toml",
    "fit-shape input/shape.csv --stress 80",
    "fit-paris input/growth.csv --stress-range 48 --centre-crack 152",
    "fit-sn --example riveted-single-shear --method en1990 --curve en1993:71",
    "curves",
    f"plan river stringer --until 2050 --method ultrasonic {_AS_OF}",
    f"scenarios river stringer {_AS_OF}",
    f"convergence river stringer {_AS_OF}",
    f"verify river {_AS_OF}",
    f"compare-curves river --detail stringer {_AS_OF}",
    f"what-if river type-11 {_AS_OF}",
    "influence river",
    "traffic river",
    "calibrate scale",
    "calibrate scale --influence middle",
    "weigh scale",
    f"report river --brief --out river.html {_AS_OF}",
    f"assess {_AS_OF}",
    "backup copy",
    "simulate --mix 1=1 --rate 10 --start 2026-02-02",
    "ingest river input/later.csv input/known.jsonl",
    "inspection add river stringer --date 2025-05-12 --result no-find --method ultrasonic",
    "inspection withdraw river 3",
    "exclude river --from 2026-02-04 --to 2026-02-04 --reason works",
    "forget river --from 2026-02-04 --yes",
    "init new --from input/later.csv",
)
_PASSAGES = "/api/v1/bridges/river/details/stringer/passages"
# A route is asked again without its parameter, to show that the parameter has an effect.
ROUTES = (
    "GET /",
    "HEAD /",
    "POST /session",
    "DELETE /session",
    "GET /healthz",
    "GET /metrics",
    "GET /api/v1/service",
    "GET /api/v1/bridges",
    "GET /api/v1/bridges/river",
    "GET /api/v1/bridges/unknown",
    "GET /api/v1/bridges/river/details/stringer",
    "GET /api/v1/bridges/river/details/girder",
    "GET /api/v1/bridges/scale/details/middle",
    "GET /api/v1/reports/{report}",
    f"GET {_PASSAGES}/{{passage}}",
    *(
        f"GET {_PASSAGES}{query}"
        for query in ("", "?limit=1", "?to=2026-02-02", "?before={passage}")
    ),
    *(
        f"GET /api/v1/bridges/river/cleared-alerts{query}"
        for query in ("", "?before=1", "?limit=0")
    ),
    *(f"GET /api/v1/reports{query}" for query in ("", "?name=unknown", "?offset=99", "?limit=0")),
    *(
        f"GET /api/v1/{name}{query}"
        for name in ("alerts", "gauges")
        for query in ("", "?bridge=live", "?offset=99", "?limit=1")
    ),
)
_CAMPBELL_TOPIC = "cs/v1/data/cr6/1/Fast/cj"
# What these keys hold, or whether they are null, is a result that a later release may correct.
_RESULTS = (".changes", ".drivers", ".problems", "_bound", "_error")
# The service's point has these only once something has been counted in them.
_LATE_FIELDS = ("samples", "assessments", "inbox_reads", "influxdb_points", "outbox_entries")


def json_keys(commands):
    alert = shm("alerts river")["alerts"][0]["id"]
    return {command: _keys(shm(command.format(alert=alert))) for command in commands}


def export_columns(tables):
    found = {}
    for table in tables:
        shm(f"export river {table} --out table.csv")
        with Path("table.csv").open(encoding="utf-8-sig") as file:
            names = next(csv.reader(file))
        found[table] = {f"column {number} is {name}" for number, name in enumerate(names, 1)}
    return found


def routes(requests):
    with serving() as service:
        examples = {
            "passage": api(service, _PASSAGES)["passages"][0]["id"],
            "report": api(service, "/api/v1/reports")["reports"][0]["path"],
        }
        return {
            request: _route(service, *request.format(**examples).split()) for request in requests
        }


def messages():
    """Send a train in each form of message, and see what comes out at the broker and InfluxDB."""
    with (
        started(Mosquitto(Path("broker").resolve())) as broker,
        started(Influxd(Path("influxdb").resolve())) as influxd,
        listening(broker) as heard,
    ):
        with serving(broker, influxd):
            _send_trains(broker)
            found = {"shm replay": _keys(shm("replay river input/later.csv --speed 0"))}
            for topic in ("shm/river/strain", "shm/live/alert"):
                wait_for(lambda topic=topic: topic in heard, f"a message on {topic}")
                found[f"published on {topic}"] = _keys(json.loads(heard[topic][0]))
            wait_for(lambda: influxd.rows("SELECT * FROM service"), "the service's point")
        found["shm rebuild-influxdb"] = _keys(shm("rebuild-influxdb river"))
        for name in ("passage", "reliability", "service"):
            tags, fields = (
                influxd.rows(f"SHOW {kind} KEYS FROM {name}") for kind in ("TAG", "FIELD")
            )
            found[f"InfluxDB {name}"] = {f"tag {tag['tagKey']}" for tag in tags} | {
                f"field {field['fieldKey']} is a {field['fieldType']}"
                for field in fields
                if not field["fieldKey"].startswith(_LATE_FIELDS)
            }
    return found


@contextmanager
def listening(broker):
    """Give the payloads that the broker passes on, by topic."""
    heard, subscribed = {}, Event()
    client = paho.Client(paho.CallbackAPIVersion.VERSION2)
    client.on_subscribe = lambda *_: subscribed.set()
    client.on_message = lambda _, __, got: heard.update(
        {got.topic: [*heard.get(got.topic, []), got.payload]}
    )
    client.connect("127.0.0.1", broker.port)
    client.subscribe("shm/#", qos=1)
    client.loop_start()
    try:
        assert subscribed.wait(PATIENCE_S)
        yield heard
    finally:
        client.disconnect()
        client.loop_stop()


def _send_trains(broker):
    def ranges_mpa():
        return {round(passage["max_range_mpa"]) for passage in shm("export live passages")}

    # Each form of message has a train of its own height.
    forms = [
        (40, as_json, "shm/live/strain"),
        (50, as_binary, "shm/live/strain"),
        (60, as_csijson, _CAMPBELL_TOPIC),
    ]
    shape = np.pad(np.sin(np.linspace(0, 3 * np.pi, 301)) ** 2, 1500)
    for hour, (peak_mpa, encode, topic) in enumerate(forms):
        publish(broker, [encode(hour * 360_000, peak_mpa * shape)], topic)
    publish(broker, [as_record(30, 200)], "shm/live/train")
    wait_for(lambda: ranges_mpa() == {40, 50, 60}, "a passage from each form of strain message")
    wait_for(lambda: shm("export live trains"), "the train record")


def _route(service, method, path):
    with closing(HTTPConnection("127.0.0.1", service.port, timeout=PATIENCE_S)) as connection:
        connection.request(method, path)
        response = connection.getresponse()
        status, text = response.status, response.read().decode()
    facts = {f"status {status}"}
    if path == "/metrics":
        metrics = [line.split()[2] for line in text.splitlines() if line.startswith("# TYPE shm_")]
        facts |= {f"has {name}" for name in metrics if not name.endswith("_created")}
    elif "?" in path and status == 200:
        if _rows(json.loads(text)) < _rows(api(service, path.partition("?")[0])):
            facts.add("gives fewer rows")
    elif text.startswith("{"):
        facts |= _keys(json.loads(text))
    return facts


def _rows(answer):
    return sum(len(value) for value in answer.values() if isinstance(value, list))


def _keys(value, place=""):
    """Return each key's path, with the kinds of value that are found there."""
    if isinstance(value, dict):
        paths = {f"{place}.{key}": inner for key, inner in value.items()}
        inside = (
            _keys(inner, path) for path, inner in paths.items() if not path.endswith(_RESULTS)
        )
        return set(paths).union(*inside)
    if isinstance(value, list):
        return {f"{place} is a list"}.union(*(_keys(item, f"{place}[]") for item in value))
    kinds = {bool: "true or false", int: "a number", float: "a number", str: "text"}
    return set() if value is None else {f"{place} is {kinds[type(value)]}"}
