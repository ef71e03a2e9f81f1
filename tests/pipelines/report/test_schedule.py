"""The scheduled reports, on a clock that the test sets, and once in the real service."""

import base64
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from connectors.times import to_ns
from pipelines.service.context import Backoff, Context
from pipelines.service.health import Health
from pipelines.service.jobs.reports import Reports
from pipelines.site import Site
from tests.support.bridges import ingest_days, write_bridge
from tests.support.servers import wait_for

pytestmark = pytest.mark.slow

MONTHLY = '[schedule]\nreport = "0 6 1 * *"\n[report]\nformat = "html"\n'


@pytest.fixture
def step(site, monkeypatch):
    """Run one round of a newly started service at a given time, and return its problems."""
    monkeypatch.setattr(Backoff, "is_resting", False)
    # The chapters are tested elsewhere, and take most of the time.
    for chapter in ("detail_chapter", "monitoring_chapter"):
        monkeypatch.setattr(f"pipelines.report.compose.{chapter}", lambda *_: [])

    def run(*moment):
        clock = SimpleNamespace(time_ns=lambda: to_ns(datetime(*moment, tzinfo=UTC)))
        monkeypatch.setattr("pipelines.service.jobs.reports.time", clock)
        context = Context(Site(site.folder), Health([]))
        context.read_bridges()
        Reports(context, context.site.connections()).step()
        return context.health.status().problems

    return run


def written(site):
    folder = site.folder / "reports"
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.*"))


def attached(notice):
    (file,) = notice["attachments"]
    return file["filename"], base64.b64decode(file["base64"])


def test_each_period_starts_where_the_last_ended_and_missed_runs_are_made_up_once(site, step):
    site.write("site.toml", MONTHLY)
    write_bridge(site, {"d": ""})
    step(2026, 3, 1)
    assert written(site) == []
    ingest_days(site, days=1)
    for moment in [(3, 5, 12), (4, 1, 5), (4, 1, 6), (4, 1, 6), (4, 2, 6), (7, 9, 8), (7, 9, 9)]:
        assert step(2026, *moment) == {}
    ends = ("03-05T120000", "04-01T060000", "07-09T080000")
    assert written(site) == [f"b/b-2026-{end}.html" for end in ends]
    last = (site.folder / "reports" / written(site)[-1]).read_text("utf-8")
    assert "from 1 Apr 2026, 06:00 to 9 Jul 2026, 08:00" in last
    assert "Compared with the report of 1 Apr 2026" in last


def test_each_recipient_gets_each_report_once_whatever_fails_between(site, step, webhook):
    site.write("site.toml", f'{MONTHLY}urls = ["{webhook.url}/one", "{webhook.url}/two"]')
    write_bridge(site, {"d": ""}, name="Žilina")
    ingest_days(site, days=1)
    webhook.failures = 1
    (problem,) = step(2026, 4, 1, 6).values()
    assert "URL 1 (json) did not take b-2026-04-01T060000.html" in problem
    assert len(webhook.received) == 1
    for hour in (7, 8):
        assert step(2026, 4, 1, hour) == {}
    (name,) = written(site)
    file = name.removeprefix("b/"), (site.folder / "reports" / name).read_bytes()
    assert list(map(attached, webhook.received)) == [file] * 2
    assert webhook.titles[0].startswith("Not known: Žilina")


def test_a_run_that_is_cut_short_is_made_again_for_the_same_period(site, step, webhook):
    site.write("site.toml", f'{MONTHLY}send = "network"\nurls = "{webhook.url}"')
    for bridge_id in "ab":
        write_bridge(site, {"d": ""}, bridge_id=bridge_id)
    site.write("bridges/c.toml", "name = ")
    ingest_days(site, days=1)
    in_the_way = site.write("reports/b", "")
    assert "writing reports" in step(2026, 4, 1, 6)
    assert webhook.received == []
    in_the_way.unlink()
    assert "writing reports" not in step(2026, 4, 1, 9)
    assert written(site) == [f"{name}-2026-04-01T060000.html" for name in ("a/a", "b/b", "network")]
    ((name, content),) = map(attached, webhook.received)
    assert name.startswith("network")
    assert b"1 bridge could not be read" in content


def test_the_command_sends_at_once(site, webhook, monkeypatch):
    monkeypatch.setenv("SHM_REPORT_URLS", webhook.url)
    write_bridge(site, {"d": ""})
    command = ("report", "--brief", "--send", "--out", "a #1?.html")
    webhook.failures = 1
    assert "did not take" in site.refused(*command)
    site.run(*command)
    assert attached(webhook.received[0])[1] == (site.folder / "a #1?.html").read_bytes()


def test_the_service_writes_pdfs_in_a_worker_process_and_sends_them(site, service, webhook):
    for bridge_id in "ab":
        write_bridge(site, {"d": ""}, bridge_id=bridge_id)
    ingest_days(site, days=1)
    service.configure(more='[schedule]\nreport = "0 6 29 2 *"')
    service.start("--workers", 1, SHM_REPORT_URLS=webhook.url)
    wait_for(lambda: len(webhook.received) >= 3, "the reports", seconds=180)
    files = {path.name: path.read_bytes() for path in site.folder.glob("reports/**/*.pdf")}
    assert sorted(name.split("-")[0] for name in files) == ["a", "b", "network"]
    assert dict(map(attached, webhook.received)) == files
    assert webhook.url not in service.log
