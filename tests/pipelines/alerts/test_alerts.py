"""Alerts raised by commands, with no service running."""

import time
from datetime import date, timedelta

import pytest

from connectors.store import open_store
from pipelines.alerts.assessments import keep_assessments, watch_stored_assessment
from pipelines.alerts.lifecycle import AlertLifecycle
from pipelines.assess.outcome import AssessRequest, assess_details
from pipelines.assess.traffic import extrapolation
from pipelines.site import Site
from shm.errors import InputError
from tests.support.signals import bogies, with_lead
from tests.support.sites import MODEL_A_CRACK

pytestmark = pytest.mark.slow

TRAIN = with_lead(bogies([100]), 2)
# Each train does a damage of 0.1.
CURVE = "curve = { strength_mpa = 100, slopes = [3] }\nscf = 58.480355"


@pytest.fixture(autouse=True)
def notify_the_webhook(monkeypatch, webhook, no_real_secrets):
    monkeypatch.setenv("SHM_NOTIFY_URLS", f"{webhook.url}?overflow=upstream&retry=0")


def ingest(site, *days, scale=1.0, hour=10):
    first = date(2025, 1, 1)
    files = [
        site.csv(f"{d}-{hour}.csv", f"{first + timedelta(d)}T{hour}:00", g=scale * TRAIN)
        for d in days
    ]
    return site.run("ingest", "b", *files)


def alerts(site):
    return site.run("alerts", "--json").json["alerts"]


def test_an_alert_is_raised_once_escalates_eases_and_clears_with_hysteresis(site, webhook):
    def levels(warning, critical):
        site.bridge(
            detail=f"{CURVE}\nalerts.damage = {{ warning = {warning}, critical = {critical} }}"
        )

    levels(0.25, 0.45)
    ingest(site, 0, 1)
    assert alerts(site) == []
    assert "WARNING: b d: damage" in ingest(site, 2).err
    ingest(site, 3)
    site.run("assess")
    (alert,) = alerts(site)
    assert (alert["detail"], alert["level"], alert["threshold"]) == ("d", "warning", 0.25)
    assert alert["value"] == pytest.approx(0.4)
    (notice,) = webhook.received
    since = f"{alert['since'][:19]}Z"
    assert (
        notice["message"]
        == f"b, d: cumulative damage is 0.3; the warning level is 0.25. Since {since}."
    )

    site.run("acknowledge", "b", alert["id"], "--by", "Åse", "--note", "will look")
    assert "Acknowledged by Åse: will look" in site.run("alerts").out
    ingest(site, 4)
    assert [(row["id"], row["level"], row["acknowledged"]) for row in alerts(site)] == [
        (alert["id"], "critical", None)
    ]
    for warning, critical, level in ((0.25, 0.52, "critical"), (0.52, 0.6, "warning")):
        levels(warning, critical)
        site.run("assess")
        assert alerts(site)[0]["level"] == level
    levels(0.53, 0.6)
    site.run("assess")
    assert alerts(site) == []
    states = [title.split(":")[0] for title in webhook.titles]
    assert states == ["WARNING", "CRITICAL", "EASED TO WARNING", "CLEARED"]
    assert site.run("export", "b", "alerts", "--json").json[0]["cleared"]
    assert "no open alert" in site.refused("acknowledge", "b", alert["id"])


def test_an_assessment_that_was_overtaken_clears_no_alert(site, webhook):
    site.bridge(detail=f"{CURVE}\nalerts.damage.warning = 0.25")
    ingest(site, 0)
    bridge = Site(site.folder).bridge("b")
    outcome = assess_details(bridge, AssessRequest(samples=1000))
    ingest(site, 1, 2)
    assert keep_assessments(bridge, outcome) == []
    assert [(row["id"], row["value"]) for row in alerts(site)] == [(1, pytest.approx(0.3))]


def test_backfilling_years_of_files_causes_no_storm(site, webhook):
    limits = "damage = { warning = 0.5, critical = 0.8 }\noverload_mpa = { warning = 1000 }"
    site.bridge(detail=f"{CURVE}\n[details.d.alerts]\n{limits}")
    ingest(site, *range(0, 600, 30))
    for day in range(1, 5):
        ingest(site, -100 * day)
    assert sorted(webhook.titles) == [
        "CRITICAL: b d: damage (alert 2)",
        "WARNING: b d: overload (alert 1)",
    ]


def test_an_overload_names_its_train_and_is_told_again_only_after_it_was_seen(
    site, webhook, monkeypatch
):
    site.bridge(detail="alerts.overload_mpa = { warning = 110, critical = 150 }")
    ingest(site, 0)
    ingest(site, 1, scale=1.2)
    ingest(site, 2, scale=1.15)
    (notice,) = webhook.received
    assert "120.0 MPa; the warning level is 110 MPa. Since 2025-01-02T10:00:0" in notice["message"]
    site.run("acknowledge", "b", 1)
    ingest(site, 3, scale=1.6)
    assert webhook.titles[-1] == "CRITICAL: b d: overload (alert 2)"
    tomorrow_ns = time.time_ns() + 25 * 3600 * 10**9
    monkeypatch.setattr(time, "time_ns", lambda: tomorrow_ns)
    ingest(site, 4)
    assert alerts(site) == []


def test_excluding_the_first_overload_does_not_clear_a_worse_one_after_it(site):
    site.bridge(detail="alerts.overload_mpa = { warning = 110, critical = 150 }")
    ingest(site, 0, scale=1.2)
    ingest(site, 1, scale=1.6)
    site.run("exclude", "b", "--to", "2025-01-01", "--reason", "load test")
    assert [alert["level"] for alert in alerts(site)] == ["critical"]
    site.run("exclude", "b", "--to", "2025-01-02", "--reason", "load test")
    assert alerts(site) == []


def test_a_rise_in_the_damage_rate(site):
    site.bridge(
        'recording = "triggered"', detail="alerts.damage_rate = { warning = 1.5, critical = 3 }"
    )
    ingest(site, *range(28))
    assert alerts(site) == []
    ingest(site, *range(28, 35), scale=2 ** (1 / 3))
    (alert,) = alerts(site)
    assert (alert["kind"], alert["level"]) == ("damage_rate", "warning")
    assert alert["value"] == pytest.approx(2, rel=0.1)


def test_beta_and_life_alerts_come_only_from_a_current_assessment(site, webhook):
    limits = "beta = { warning = 3.1, critical = 0 }\nremaining_life_years.warning = 20"
    site.bridge(
        "opened = 2000-01-01\n[traffic]\ntrains_per_day = 130",
        detail=f"[details.d.alerts]\n{limits}\n[details.d.crack]\n{MODEL_A_CRACK}",
    )
    ingest(site, 0, 1)
    site.run("assess", "--as-of", "2190-01-01", "--samples", 5000)
    site.run("assess", "--as-of", "2025-01-01", "--samples", 5000)
    assert alerts(site) == []
    detail = site.assess("--samples", 5000)
    found = {alert["kind"]: alert["value"] for alert in alerts(site)}
    assert (found["beta"], found["remaining_life"]) == (detail["beta"], 0)
    site.run("assess", "--as-of", "2025-01-02", "--samples", 5000)
    assert len(webhook.received) == len(found) == len(alerts(site))
    kept = site.run("export", "b", "assessments", "--json").json
    assert [row["current"] for row in kept] == [False, False, True, False]
    assert '"paris_m": 3.0' in kept[2]["document"]


def test_an_overdue_inspection_is_an_alert_until_one_is_recorded(site):
    site.bridge(
        "opened = 2000-01-01\nmonte_carlo.samples = 5000\ntraffic.trains_per_day = 60",
        detail=f"[details.d.crack]\n{MODEL_A_CRACK}",
    )
    ingest(site, 0, 1)
    due = site.assess()["next_inspection"]
    (alert,) = alerts(site)
    assert (alert["kind"], alert["level"], alert["since"][:10]) == (
        "inspection_overdue",
        "critical",
        due,
    )
    no_find = ["--date", date.today() - timedelta(1), "--result", "no-find", "--pod-mean", 0.5]
    site.run("inspection", "add", "b", "d", *no_find)
    assert alerts(site) == []


def test_a_receiver_that_fails_gets_the_alert_later_and_the_other_only_once(
    site, webhook, monkeypatch
):
    site.bridge(detail=f"{CURVE}\nalerts.damage.warning = 0.05")
    monkeypatch.setenv("SHM_NOTIFY_URLS", f"{webhook.url}/first/hush-hush {webhook.url}/second")
    webhook.failures = 1
    err = ingest(site, 0).err
    assert "URL 1 (json) did not take the alert" in err
    assert "hush" not in err
    assert len(webhook.received) == 1
    site.run("assess")
    site.run("assess")
    assert len(webhook.received) == 2


def test_a_detail_that_cannot_be_assessed_is_an_alert_until_it_can(site):
    site.bridge(detail='scf = 8\nmean_stress = { rule = "goodman", ultimate_mpa = 360 }')
    ingest(site, 0)
    site.refused("assess")
    (alert,) = alerts(site)
    assert "cannot be assessed" in alert["message"]
    assert "ultimate strength" in alert["message"]
    site.bridge()
    site.run("assess")
    assert alerts(site) == []


def kinds(site):
    return {(alert["detail"], alert["kind"]) for alert in alerts(site)}


def overwrite_assessment(site, detail, sql):
    with open_store(site.folder / "store/b.db") as store, store.transaction(write=True):
        update = f"UPDATE assessments SET document = {sql} WHERE detail = ?"
        store.connection.execute(update, [detail])


@pytest.mark.parametrize(
    ("broken", "message"),
    [
        ("json_remove(document, '$.beta')", 'has no valid "beta"'),
        ("json_set(document, '$.warnings', NULL)", "cannot be read"),
        ("substr(document, 1, 100)", "cannot be read"),
    ],
)
def test_a_broken_stored_assessment_is_an_alert_and_stops_no_other(site, broken, message):
    top = "monte_carlo.samples = 1000\ntraffic.trains_per_day = 1"
    site.bridge(top, detail='[details.e]\ngauges = ["g"]')
    ingest(site, 0)
    site.run("assess")
    overwrite_assessment(site, "d", broken)
    overwrite_assessment(site, "e", "json_set(document, '$.next_inspection', '2020-01-01')")
    bridge = Site(site.folder).bridge("b")
    with open_store(bridge.store_path) as store, store.transaction(write=True):
        for detail in "de":  # as the service does
            watch_stored_assessment(AlertLifecycle(bridge, store), detail)
    assert kinds(site) == {("d", "not_assessed"), ("e", "inspection_overdue")}
    assert f"of d {message}; run `shm assess`" in alerts(site)[0]["message"]
    site.run("assess")
    assert alerts(site) == []


def test_a_broken_stored_assessment_stops_no_assessment_as_of_a_past_date(site):
    top = "monte_carlo.samples = 1000\ntraffic.trains_per_day = 1"
    other = '[details.e]\ngauges = ["g"]'
    site.bridge(top, detail=other)
    ingest(site, 0)
    site.run("assess", "--as-of", "2025-01-02")
    overwrite_assessment(site, "d", "json_remove(document, '$.as_of')")
    site.bridge(top, detail=f"{other}\nalerts.beta.warning = 20")
    assert 'of d has no valid "as_of"' in site.run("assess", "--as-of", "2025-01-03").err
    assert kinds(site) == {("d", "not_assessed"), ("e", "beta")}


def test_traffic_that_cannot_be_extrapolated_is_an_alert_and_silences_no_other(site, monkeypatch):
    def refuse(*_, **__):
        raise InputError("periods must follow one another")

    monkeypatch.setattr(extrapolation, "extrapolate", refuse)
    site.bridge("traffic.trains_per_day = 1", detail="alerts.overload_mpa.critical = 90")
    assert "it cannot be assessed: periods must follow one another" in ingest(site, 0).err
    assert kinds(site) == {("d", "overload"), ("d", "not_assessed")}


def test_a_plot_that_cannot_be_written_keeps_no_bridge_from_its_alerts(site):
    top = "monte_carlo.samples = 1000\ntraffic.trains_per_day = 1"
    for bridge_id in "ab":
        site.bridge(top, detail="alerts.beta.warning = 20", bridge_id=bridge_id)
        site.run("ingest", bridge_id, site.csv("x.csv", g=TRAIN))
    site.write("reports/a", "a file, where the folder should be")
    err = site.refused("assess", "--plot")
    assert "reports/a: File exists; check the path" in err
    assert "WARNING: a d: beta" in err
    assert [alert["bridge"] for alert in alerts(site)] == ["a", "b"]


def test_a_plot_is_written_through_a_link(site):
    site.bridge()
    ingest(site, 0)
    target = site.write("reports/b/elsewhere.png", "old")
    (site.folder / "reports/b/d.png").symlink_to(target)
    site.run("assess", "--plot")
    assert target.read_bytes().startswith(b"\x89PNG")


def test_a_passage_that_cannot_be_evaluated_silences_no_overload(site):
    goodman = 'mean_stress = { rule = "goodman", ultimate_mpa = 360 }'
    site.bridge(detail=f"dead_load_mpa = 320\n{goodman}\nalerts.overload_mpa.critical = 90")
    ingest(site, 0)
    assert {alert["kind"] for alert in alerts(site)} == {"overload", "not_assessed"}
    site.run("exclude", "b", "--to", "2025-01-01", "--reason", "load test")
    site.run("assess")
    assert alerts(site) == []


def test_alerts_close_when_their_levels_or_their_detail_go(site):
    path = site.bridge(
        detail=f"{CURVE}\nalerts.damage.warning = 0.05\nalerts.overload_mpa.warning = 5"
    )
    ingest(site, 0)
    site.bridge(detail=f"{CURVE}\nalerts.damage.warning = 0.05")
    site.run("assess")
    assert [alert["kind"] for alert in alerts(site)] == ["damage"]
    path.write_text(path.read_text().replace("details.d", "details.e"))
    ingest(site, 1, scale=0.1)
    assert alerts(site) == []


@pytest.mark.parametrize(
    "levels",
    ["damage = { warning = 0.8, critical = 0.5 }", "beta = { warning = 2.3, critical = 3.1 }"],
)
def test_levels_in_the_wrong_order_are_refused(site, levels):
    site.bridge(detail=f"alerts.{levels}")
    assert "swap them" in site.refused("check")
