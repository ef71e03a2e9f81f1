"""Train records by MQTT and through the inbox, for a bridge with no gauges."""

import signal

import pytest

from tests.support.loggers import as_record, publish
from tests.support.servers import wait_for

INFLUENCE = "influence = { span_m = 4, position_m = 2, section_modulus_mm3 = 5e6 }"
MPA_PER_KN = 1e6 * 4 / 4 / 5e6  # of an axle alone at midspan


def test_each_record_counts_once_through_duplicates_bad_ones_and_a_kill(site, service, mosquitto):
    site.write("bridges/b.toml", f"[details.d]\n{INFLUENCE}\nalerts.overload_mpa.warning = 39")
    service.configure(mosquitto.start()).start()

    def wait_for_loads(*loads_kn):
        expected = pytest.approx([MPA_PER_KN * load for load in loads_kn], rel=1e-3)
        wait_for(lambda: [row["max_range_mpa"] for row in site.passages()] == expected, loads_kn)

    def refused():
        return {refusal["origin"] for refusal in site.run("set-aside", "--json").json["kept"]}

    def outcomes():
        names = ("counted", "repeated", "set_aside")
        return [service.metric(f'shm_messages_total{{outcome="{name}"}}') for name in names]

    bad = as_record(9, 100, axle_spacings_m=[1, 2, 3])
    publish(
        mosquitto,
        [as_record(1, 100), bad, as_record(1, 100), "{", as_record(2, 120)],
        "shm/b/train",
    )
    wait_for(lambda: outcomes() == [2, 1, 2], "each message's outcome")
    wait_for_loads(100, 120)
    assert refused() == {"shm/b/train"}

    publish(mosquitto, [as_record(3, 140)], "shm/b/train")
    service.stop(signal.SIGKILL)
    publish(mosquitto, [as_record(3, 140), as_record(4, 200), as_record(2, 120)], "shm/b/train")
    lines = [
        as_record(4, 200),
        as_record(11, 100, speed_kmh="fast"),
        as_record(5, 160),
        as_record(6, 180),
    ]
    text = "\n".join(lines) + "\n"
    path = site.write("inbox/b/wim/today.jsonl", text[:-20])
    service.start()
    wait_for_loads(100, 120, 140, 200, 160)
    with path.open("a") as file:
        file.write(text[-20:])
    wait_for_loads(100, 120, 140, 200, 160, 180)
    assert refused() == {"shm/b/train", "inbox/b/wim/today.jsonl, line 2"}
    assert "overload" in {alert["kind"] for alert in site.run("alerts", "--json").json["alerts"]}
    assert service.stop() == 0
