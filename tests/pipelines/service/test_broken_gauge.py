"""A gauge that breaks while the service runs, through a real broker."""

import numpy as np
import pytest

from tests.support.broken_gauges import (
    FULL_SIZE_MPA,
    RATE_HZ,
    RECORD_S,
    alert_kinds,
    assessed,
    bad_contact,
    damage_of,
    records,
    write_bridge,
)
from tests.support.loggers import as_binary, publish
from tests.support.servers import wait_for

ROWS_APART = 2 * 3600 * RATE_HZ


def test_a_bad_contact_raises_a_fault_and_only_a_real_train_an_overload(
    site, service, mosquitto, influxd
):
    rng, ranges_mpa = np.random.default_rng(0), np.where(np.arange(72) == 71, 120, 60)
    g, h = records(ranges_mpa), records(0.75 * ranges_mpa)
    for row, share in ((20, 1), (35, 1 / 10), (50, 1 / 30)):
        g[row] = bad_contact(rng, RECORD_S, RATE_HZ, share * FULL_SIZE_MPA)
    write_bridge(site, detail="alerts.overload_mpa.critical = 100")
    service.configure(mosquitto.start(), influxd.start()).start()

    def send(rows):
        messages = [
            as_binary(row * ROWS_APART + first, stress[row, first : first + 600], name=gauge)
            for row in rows
            for first in range(0, g.shape[1], 600)
            for gauge, stress in (("g", g), ("h", h))
        ]
        publish(mosquitto, messages)

    send(range(71))
    wait_for(lambda: [row["detail"] for row in site.passages()].count("e") == 71, "the trains")
    wait_for(lambda: "fault_erratic" in alert_kinds(site), "the fault's alert")
    assert assessed(site)["d"]["damage"] == pytest.approx(damage_of(12 * 60**3), rel=0.01)

    send([71])
    wait_for(lambda: "overload" in alert_kinds(site), "the overload's alert")
    ever = site.run("alerts", "--all", "--json").json["alerts"]
    overloads = [alert["value"] for alert in ever if alert["kind"] == "overload"]
    assert overloads == [pytest.approx(120, rel=0.01)]

    def sent_mpa():
        points = influxd.rows("SELECT max_range_mpa FROM passage WHERE detail = 'd'")
        return [round(point["max_range_mpa"]) for point in points]

    wait_for(lambda: sent_mpa() == [60] * 68 + [120], "the real trains alone in InfluxDB")
