"""What one message does, with no broker."""

import errno
import json

import numpy as np
import pytest

from connectors.store import open_store
from connectors.store.messages import Refusal
from pipelines.ingest.strain.gauges import GaugeMap
from pipelines.ingest.strain.messages import MessageIngest
from pipelines.site import Site
from tests.support.loggers import as_binary, as_csijson, as_json, blocks
from tests.support.signals import bogies, with_lead

TRAIN = with_lead(bogies([30, 40]))
GOOD = json.loads(as_json(0, [1.0, 2.0]))


def take(site, *payloads, is_csijson=False):
    bridge = Site(site.folder).bridge("b")
    with open_store(bridge.store_path, create=True) as store, store.transaction(write=True):
        ingest = MessageIngest(bridge, store)
        ingest.take("topic", dict(enumerate(payloads)), is_csijson=is_csijson)
        for stream in ingest.streams.values():
            stream.catch_up()
    return ingest.outcomes


def changed(**changes):
    return json.dumps(GOOD | changes).encode()


@pytest.mark.parametrize(
    ("payload", "reason"),
    [
        (b"", "Invalid JSON"),
        (b"\xff\xfe", "Invalid JSON"),
        (b"[" * 100_000, "Invalid JSON"),
        (b"[]", "object"),
        (b'{"rate_hz": 1, "channels": {}}', "start: Field required"),
        (changed(start="yesterday"), "is not a time"),
        (changed(start="1970-01-01T00:00:07Z"), "no plausible time"),
        (changed(start="2000-01-01T00:00:07Z"), "no plausible time"),
        (changed(start="9999-01-01T00:00:00Z"), "no plausible time"),
        (changed(rate_hz=0), "rate_hz"),
        (changed(rate_hz=float("nan")), "rate_hz"),
        (changed(rate_hz=True), "rate_hz"),
        (changed(channels={}), "no samples"),
        (changed(channels={"g": []}), "no samples"),
        (changed(channels={"g": [1, "x"]}), "channels.g.1"),
        (changed(channels={"g": [1, True]}), "channels.g.1"),
        (changed(channels={"g": [[1]]}), "channels.g.0"),
        (changed(channels={"g": [1], "h": [1, 2]}), "differ in length"),
        (as_binary(0, [1, 2])[:-1], "header asks"),
        (as_binary(0, [1, 2])[:20], "cut or damaged"),
        (as_binary(0, [1, 2], width=2), "use 4 or 8"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_malformed_message_has_its_reason(site, payload, reason):
    site.bridge()
    outcomes = take(site, as_json(0, [1.0]), payload, as_json(1, [1.0]))
    assert outcomes.counted == [0, 2]
    assert reason in outcomes.refused[1]


def test_in_a_run_of_messages_each_fares_as_it_would_alone(site):
    site.bridge()
    stress = np.concatenate([TRAIN, TRAIN])[:1400]
    take(site, *blocks(stress)[:9])
    stress[300:400] = 0  # other readings, for the time of the first train
    outcomes = take(site, *blocks(stress))
    assert outcomes.repeated == [0, 1, 2, 4, 5, 6, 7, 8]
    assert list(outcomes.refused) == [3]
    assert (outcomes.counted, outcomes.new_samples) == ([9, 10, 11, 12, 13], 500)
    assert site.run("status", "--json").json["details"][0]["coverage"] == pytest.approx(1)


def test_a_full_disk_is_no_fault_of_the_message(site, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    site.bridge()
    monkeypatch.setattr(GaugeMap, "stresses", fail)
    with pytest.raises(OSError, match="No space"):
        take(site, as_json(0, TRAIN))


def test_no_data_marks_are_gaps_and_float32_is_read(site):
    site.bridge(gauge='unit = "MPa"\ncolumn = "S(1)"')
    stress = TRAIN.copy()
    stress[[50, 60, 70, 80]] = np.nan, np.inf, -9999, -1_000_000
    take(site, as_binary(0, stress, name="S(1)", width=4))
    assert [row["h"] for row in site.passages()] == [30**3 + 40**3]


def test_a_detail_whose_gauges_are_not_all_there_is_not_quietly_passed_over(site):
    site.two_gauges(one=["g"], both=["g", "h"])
    reason = "both needs g, h in one message; send null for a missing reading"
    assert take(site, *blocks(TRAIN, 400)).refused == {0: reason, 1: reason}
    assert [row["detail"] for row in site.passages()] == ["one"]


def test_missing_readings_are_a_fault_however_short_the_blocks(site):
    site.bridge()
    stress = TRAIN.copy()
    stress[100:250] = np.nan
    take(site, *blocks(stress, 10))
    (fault,) = site.run("faults", "b", "--json").json["faults"]
    assert (fault["kind"], fault["duration_s"]) == ("no_data", 1.49)


def test_campbell_records_one_a_message_make_a_train(site):
    site.bridge(gauge="")
    stress = TRAIN[::5] / 0.21
    records = [
        as_csijson(row, [value], 20, units="microstrain") for row, value in enumerate(stress)
    ]
    take(site, *records, is_csijson=True)
    (passage,) = site.passages()
    assert passage["max_range_mpa"] == pytest.approx(0.21 * stress.max())
    assert site.run("status", "--json").json["details"][0]["coverage"] == pytest.approx(1)


def test_campbell_local_time_runs_on_through_the_autumn_change(site):
    site.bridge('timezone = "Europe/Oslo"')

    def message(minute):
        data = [{"time": f"2026-10-25T{minute}:{second:02}", "vals": [0]} for second in range(60)]
        return json.dumps({"head": {"fields": [{"name": "g"}]}, "data": data}).encode()

    hour = [f"02:{minute:02}" for minute in range(60)]
    take(site, *map(message, ["01:59", *hour, *hour, "03:00"]), is_csijson=True)
    (detail,) = site.run("status", "--json").json["details"]
    assert (detail["start"], detail["end"]) == ("2026-10-24T23:59:00Z", "2026-10-25T02:00:59Z")
    assert detail["coverage"] == 1


@pytest.mark.slow
def test_what_is_set_aside_takes_bounded_space_and_is_all_counted(tmp_path):
    with open_store(tmp_path / "s.db", create=True) as store, store.transaction(write=True):
        for number in range(1100):
            store.set_aside.add(Refusal("topic", str(number), bytes(40_000)))
        kept = [refusal for _, refusal in store.set_aside.kept()]
        assert store.set_aside.total() == 1100
    assert [refusal.reason for refusal in kept] == list(map(str, range(100, 1100)))
    assert {(len(refusal.content), refusal.size) for refusal in kept} == {(32_768, 40_000)}
