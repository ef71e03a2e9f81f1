"""Scheduled updates, points and alerts, from the running service."""

import base64
import json
import signal
import time
from datetime import UTC, datetime

import numpy as np
import pytest
from paho.mqtt import client as paho

from connectors.store import open_store
from pipelines.site.settings.cron import cron_trigger
from tests.support.loggers import as_json, publish
from tests.support.servers import get, wait_for
from tests.support.signals import bogies, with_lead
from tests.support.sites import MODEL_A_CRACK

TRAIN = with_lead(bogies([30, 40]))
TRAIN_H = 30**3 + 40**3
TOP = "opened = 2000-01-01\nmonte_carlo.samples = 5000\ntraffic.trains_per_day = 400"
CRACK = f"[details.d.crack]\n{MODEL_A_CRACK}"


def unsent_alerts(site):
    """Only alerts: with an update every two seconds, the outbox as a whole is seldom empty."""
    with open_store(site.folder / "store" / "b.db") as store:
        return store.outbox.sizes().keys() & {"mqtt", "notify"}


def test_a_scheduled_update_lands_in_influxdb_and_a_threshold_reaches_people_once(
    site, service, mosquitto, influxd, webhook
):
    site.bridge(TOP, detail=f"alerts.damage.warning = 0.01\n{CRACK}")
    service.configure(mosquitto.start(), influxd.start(), '[schedule]\nassess = "*/2 * * * * *"')
    heard = []
    listener = paho.Client(paho.CallbackAPIVersion.VERSION2)
    listener.on_message = lambda _, __, message: heard.append(json.loads(message.payload))
    listener.connect("127.0.0.1", mosquitto.port, keepalive=0)
    listener.subscribe("shm/b/alert", 1)
    listener.loop_start()
    wait_for(lambda: "Sending SUBACK" in mosquitto.log, "the listener")
    webhook.failures, began_ns = 2, time.time_ns()
    service.start(SHM_NOTIFY_URLS=webhook.url)
    # In one message, lest an update see half of it.
    publish(mosquitto, [as_json(0, TRAIN)])

    wait_for(lambda: len(influxd.rows("SELECT * FROM reliability")) >= 2, "two scheduled updates")
    wait_for(lambda: webhook.received and heard, "the alert")
    wait_for(lambda: not unsent_alerts(site), "the alert to be ticked off")
    service.stop(signal.SIGKILL)
    service.start(SHM_NOTIFY_URLS=webhook.url)
    publish(mosquitto, [as_json(5000, TRAIN)])
    wait_for(lambda: service.metric("shm_assessments_total") >= 2, "updates after the restart")
    detail = site.assess()  # beside the running service
    point = wait_for(
        lambda: influxd.rows("SELECT * FROM reliability ORDER BY time DESC LIMIT 1"), "it"
    )[0]
    assert (point["bridge"], point["detail"]) == ("b", "d")
    for key in ("damage", "beta", "pf", "remaining_life_years"):
        assert point[key] == pytest.approx(detail[key], rel=0.02)
    assert began_ns < point["time"] < time.time_ns()
    query = "SELECT uptime_s, messages_counted, status FROM service"
    assert wait_for(lambda: influxd.rows(query), "the service's health")[0]["uptime_s"] > 0
    assert service.stop() == 0
    listener.disconnect()
    listener.loop_stop()
    assert webhook.titles == ["WARNING: b d: damage (alert 1)"]
    assert [(event["event"], event["detail"], event["threshold"]) for event in heard] == [
        ("raised", "d", 0.01)
    ]


def test_a_refused_point_blocks_nothing_and_a_rebuild_mends_all(
    site, service, influxd, monkeypatch
):
    influxd.start(passwords=True).answer(
        "CREATE USER admin WITH PASSWORD 'hush-hush' WITH ALL PRIVILEGES"
    )
    influxd.headers = {"Authorization": "Basic " + base64.b64encode(b"admin:hush-hush").decode()}
    influxd.answer("CREATE DATABASE shm")
    # In the week of the second train, `h` is text.
    clash = (
        f'passage,bridge=b,detail=d h="text" {np.datetime64("2026-03-10", "ns").astype(np.int64)}'
    )
    assert get(f"{influxd.url}/write?db=shm", clash.encode(), influxd.headers)[0] == 204
    site.bridge()
    site.run(
        "ingest",
        "b",
        *(site.csv(f"{day}.csv", f"2026-03-{day}", g=TRAIN) for day in ("02", "11", "20")),
    )

    def sizes():
        return [row["max_range_mpa"] for row in influxd.rows("SELECT max_range_mpa FROM passage")]

    service.configure(influxd=influxd)
    monkeypatch.setenv("SHM_INFLUXDB_TOKEN", "admin:wrong-one")
    err = site.refused("rebuild-influxdb")
    assert "401" in err
    assert "wrong-one" not in err
    service.start(SHM_INFLUXDB_TOKEN="admin:hush-hush")
    (refusal,) = wait_for(lambda: site.run("set-aside", "--json").json["kept"], "the refusal")
    assert "field type conflict" in refusal["reason"]
    assert sizes() == [40, 40]
    site.bridge(detail="scf = 2")
    wait_for(lambda: sizes() == [80, 80], "the new SCF to reach all history")
    service.stop()
    assert "hush-hush" not in service.log

    monkeypatch.setenv("SHM_INFLUXDB_TOKEN", "admin:hush-hush")
    influxd.answer("DROP DATABASE shm")
    site.run("rebuild-influxdb")
    assert sizes() == [80, 80, 80]
    site.run("forget", "b", "--to", "2026-03-05", "--yes")
    assert site.run("rebuild-influxdb", "--json").json["bridges"][0]["set_aside"] == 0
    assert sizes() == [80, 80]
    influxd.stop()
    assert "cannot reach InfluxDB" in site.refused("rebuild-influxdb")


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("0 2 * * *", ["03-03 02:00", "03-04 02:00"]),
        ("0 2 * * 0", ["03-08 02:00", "03-15 02:00"]),
        ("0 2 * * 7", ["03-08 02:00", "03-15 02:00"]),
        ("0 2 * * 1", ["03-09 02:00", "03-16 02:00"]),
        ("0 2 * * SAT-SUN", ["03-07 02:00", "03-08 02:00"]),
        ("30 6 1 * *", ["04-01 06:30", "05-01 06:30"]),
        ("0 0 4 * 5", ["03-04 00:00", "03-06 00:00"]),
    ],
)
def test_a_schedule_means_what_it_means_to_cron(expression, expected):
    trigger = cron_trigger(expression)
    first = trigger.get_next_fire_time(None, datetime(2026, 3, 2, 12, tzinfo=UTC))  # a Monday
    second = trigger.get_next_fire_time(None, first.replace(second=1))
    assert [f"{moment:%m-%d %H:%M}" for moment in (first, second)] == expected


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ('schedule.assess = "daily"', 'schedule.assess: "daily" is no cron schedule'),
        ('schedule.assess = "0 25 * * *"', "schedule.assess: "),
        ('mqtt.password = "hush"', "mqtt.password: secrets are not kept in files"),
        ('mqtt.host = "mqtt://me:hush@localhost"', "mqtt.host: write only the name"),
        ('mqtt = { tls = true, ca_file = "ca.pem" }', "mqtt.ca_file: no file"),
        ('influxdb.url = "http://me:hush@localhost:8086"', "influxdb.url: secrets are not kept"),
        ('notify.urls = ["nothing://hush"]', "notify.urls, URL 1 is not a URL"),
    ],
)
def test_wrong_site_settings_are_named_and_secrets_are_not(site, settings, message):
    site.bridge()
    site.write("site.toml", settings)
    for command in ("check", "serve"):
        err = site.refused(command)
        assert f"site.toml: {message}" in err
        assert "hush" not in err
