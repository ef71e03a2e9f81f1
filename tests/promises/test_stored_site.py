"""What users stored with a release opens whole."""

import json
import shutil
from pathlib import Path

import pytest

from tests.promises import stored
from tests.promises.observed import listening
from tests.promises.releases import serving, shm
from tests.support.servers import wait_for


def measured_passages():
    keys = ("start", "end", "flags", "cycles", "max_range_mpa")
    passages = shm("export river passages --detail stringer")
    return [
        {key: passage[key] for key in keys} for passage in passages if passage["source"] == "strain"
    ]


@pytest.mark.slow
def test_commands_give_back_what_was_stored(release):
    before = stored.row_counts()
    assert stored.losses(release.answers()["commands"], stored.through_commands()) == []
    after = stored.row_counts()
    assert [table for table, rows in before.items() if after.get(table, -1) < rows] == []


@pytest.mark.slow
@pytest.mark.service
def test_the_dashboard_gives_back_what_was_stored(release):
    with serving() as service:
        assert stored.losses(release.answers()["routes"], stored.through_routes(service)) == []


@pytest.mark.slow
@pytest.mark.service
def test_alerts_that_waited_in_the_outbox_are_sent(release, mosquitto):
    open_ids = {alert["id"] for alert in shm("alerts river")["alerts"] if alert["kind"] == "damage"}
    assert open_ids
    with listening(mosquitto.start()) as heard, serving(mosquitto):
        wait_for(
            lambda: (
                open_ids <= {json.loads(sent)["id"] for sent in heard.get("shm/river/alert", ())}
            ),
            "the alerts",
        )


@pytest.mark.slow
def test_the_same_files_again_count_nothing_twice(release):
    before = measured_passages(), shm("export river trains"), shm("export scale trains")
    for bridge in ("river", "scale"):
        details = shm(f"ingest {bridge} input/{bridge}")["details"]
        assert {(detail["new_samples"], detail["passages_added"]) for detail in details} == {(0, 0)}
    assert (measured_passages(), shm("export river trains"), shm("export scale trains")) == before


@pytest.mark.slow
def test_new_data_completes_the_train_in_which_the_store_ended(release):
    whole = measured_passages()
    shm("ingest river input/later.csv")
    continued = measured_passages()
    (records,) = Path("input/river").glob("*.jsonl")
    assert len(whole) < len(continued) == len(records.read_text().splitlines())
    assert continued[: len(whole)] == whole
    assert not any("cut" in passage["flags"] for passage in continued)

    shutil.rmtree("store")
    shm("ingest river input/river input/later.csv")
    assert continued[len(whole) :] == measured_passages()[len(whole) :]


@pytest.mark.slow
def test_the_stored_calibration_weighs_a_new_train(release):
    simulated = shm("simulate scale --start 2026-02-05 --mix 9=1 --rate 100 --vibration 0 --seed 7")
    shm(f"ingest scale {simulated['strain_files'][0]}")
    (weighed,) = shm("weigh scale --from 2026-02-05")["trains"]
    loads_kn = json.loads(Path(simulated["trains_file"]).read_text())["axle_loads_kn"]
    assert weighed["gross_kn"] == pytest.approx(sum(loads_kn), rel=0.03)


@pytest.mark.slow
def test_a_new_assessment_rests_on_the_same_data_and_joins_the_stored_ones(release):
    earlier = release.answers()["commands"]["export river assessments"]
    latest = {row["detail"]: row["document"] for row in earlier}
    details = shm("assess river --as-of 2026-02-11")["details"]
    assert {detail["detail"] for detail in details} == latest.keys()
    for detail in details:
        released = latest[detail["detail"]]
        assert detail["passages"] == released["passages"]
        assert len(detail["inspections"]) == len(released["inspections"])
        assert detail["no_forecast"] is None
    assert len(shm("export river assessments")) == len(earlier) + len(details)


@pytest.mark.slow
def test_a_new_report_is_compared_with_the_stored_one(release):
    report = shm("report river --brief --as-of 2026-02-11 --out report.html")
    assert report["bridges"][0]["last_report"]["date"] == "2026-02-10"
