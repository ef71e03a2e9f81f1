"""When a bridge's messages are counted, on a clock that the test moves. There is no broker."""

import random
import time
from types import SimpleNamespace

import numpy as np
import pytest

from connectors.mqtt import Message
from connectors.payloads.strain import encode_binary
from connectors.store import open_store
from pipelines.service.context import Context
from pipelines.service.health import Health
from pipelines.service.intake.activity import Activity
from pipelines.service.intake.backlog import ROUTINE, URGENT, Backlog
from pipelines.service.intake.ingest_job import run_job
from pipelines.service.intake.journal_writer import JournalWriter
from pipelines.service.jobs.assessments import Schedule
from pipelines.service.jobs.periodic_checks import check_bridges
from pipelines.service.round_robin import RoundRobin
from pipelines.site import Site
from pipelines.site.settings.services import ScheduleTable
from shm.arrays import DAY_NS, HOUR_NS, SECOND_NS
from tests.support.loggers import START_NS, as_binary, as_csijson, blocks
from tests.support.signals import RATE_HZ, bogies, mixed_traffic, noisy, quiet, with_lead

TOPIC = "shm/b/strain"
AXLES = np.trim_zeros(bogies([30, 40]).round(9))  # it lasts a second


class Rig:
    """One bridge of a large site, whose jobs are taken the moment that they are due."""

    def __init__(self, site):
        random.seed(0)  # which times the routine jobs
        self.site, self.now_s, self.jobs = Site(site.folder), 0.0, []
        self.backlog = Backlog(self.site.bridge("b"), self.site.service_store_path, 0.0)
        self.writer = JournalWriter(Health([]))

    def journal(self):
        return open_store(self.site.service_store_path, create=True)

    def send(self, payloads):
        """Send one a second. None is a second with no message."""
        with self.journal() as store:
            store.journal.connection.execute("PRAGMA synchronous = OFF")
            for payload in payloads:
                self.now_s += 1
                if payload is not None:
                    store.journal.add([(TOPIC, payload)])
                    self.backlog.arrived(TOPIC, payload, self.now_s)
                while due := self.backlog.due(self.now_s, routine_s=600):
                    result = run_job(self.backlog.begin(self.now_s, urgent=due[0] == URGENT))
                    self.writer.settle(store, result)
                    self.backlog.end(result, self.now_s)
                    self.jobs.append((self.now_s, due[0]))


@pytest.fixture
def move_clock(monkeypatch):
    now_ns = [time.time_ns()]
    monkeypatch.setattr(time, "time_ns", lambda: now_ns[0])
    return lambda ahead_ns: now_ns.insert(0, now_ns.pop() + ahead_ns)


def seconds_of(*parts):
    return blocks(np.concatenate(parts), RATE_HZ, as_binary)


def test_quiet_waits_and_a_train_is_stored_three_blocks_after_its_last(site):
    site.bridge()
    rig = Rig(site)
    messages = seconds_of(noisy(np.concatenate([quiet(100), AXLES, quiet(700)])))
    rig.send(messages[:103])
    assert rig.jobs == []
    rig.send(messages[103:104])
    assert rig.jobs == [(104, URGENT)]
    assert len(site.passages()) == 1
    rig.send(messages[104:])
    ((routine_s, rank),) = rig.jobs[1:]
    assert (rank, 104 + 420 <= routine_s <= 104 + 601) == (ROUTINE, True)


def test_a_train_is_stored_three_seconds_after_the_data_ends(site):
    site.bridge()
    rig = Rig(site)
    rig.send([*seconds_of(quiet(5), AXLES, quiet(0.2)), None, None])
    assert site.passages() == []
    rig.send([None] * 20)
    assert rig.jobs == [(10, URGENT)]
    assert [row["h"] for row in site.passages()] == [30**3 + 40**3]


@pytest.mark.slow
@pytest.mark.parametrize("guess", [None, False, "random"], ids=["real", "blind", "random"])
def test_passages_are_those_by_file_whatever_the_quick_test_says(site, monkeypatch, guess):
    rng = np.random.default_rng(5)
    stress = mixed_traffic(rng, 6, RATE_HZ, longest_gap_s=200)
    site.bridge()
    site.bridge(bridge_id="file")
    site.run("ingest", "file", site.csv("whole.csv", g=stress))
    if guess is not None:
        monkeypatch.setattr(Activity, "has_train_left", lambda *_: guess and rng.random() < 0.02)
    Rig(site).send([*seconds_of(stress), None, None, None])
    assert len(site.passages()) == 6
    assert site.passages() == site.passages("file")
    assert site.run("set-aside", "--json").json["waiting"] == 0


def leaves_s(site, **channels):
    """Return the seconds in whose blocks the quick test sees a train leave."""
    activity = Activity(Site(site.folder).bridge("b"), is_csijson=False)
    return [
        second
        for second in range(len(channels["g"]) // RATE_HZ)
        if activity.has_train_left(
            encode_binary(
                START_NS + second * SECOND_NS,
                RATE_HZ,
                {name: x[second * RATE_HZ :][:RATE_HZ] for name, x in channels.items()},
            )
        )
    ]


@pytest.mark.parametrize(("unit", "per_mpa"), [("strain", 1 / 210e3), ("microstrain", 1 / 0.21)])
def test_the_quick_test_sees_a_light_train_on_drift_in_any_unit(site, unit, per_mpa):
    site.bridge(gauge=f'unit = "{unit}"')
    stress = noisy(np.concatenate([quiet(300), -AXLES / 8, quiet(300)]))
    stress += 200 + np.arange(len(stress)) / RATE_HZ / 100
    stress[::997] = np.nan
    assert leaves_s(site, g=per_mpa * stress) == [303]


@pytest.mark.parametrize("sd_mpa", [2, 50])
def test_a_noisy_or_wild_gauge_hides_no_train_at_another(site, sd_mpa):
    site.two_gauges(one=["g"], two=["h"])
    stress = noisy(np.concatenate([quiet(400), AXLES, quiet(30)]))
    found = leaves_s(site, g=stress, h=noisy(0 * stress, sd_mpa, seed=1))
    assert [second for second in found if second > 300] == [403]


def test_the_quick_test_follows_gauges_that_come_in_separate_messages(site):
    site.two_gauges(one=["g"], two=["h"])
    activity = Activity(Site(site.folder).bridge("b"), is_csijson=False)
    stress = np.concatenate([quiet(3), np.tile(AXLES, 5), quiet(6)])
    leaves = [
        (row // RATE_HZ, name)
        for row in range(0, len(stress), RATE_HZ)
        for name, gain in (("g", 1), ("h", 0))
        if activity.has_train_left(as_binary(row, gain * stress[row : row + RATE_HZ], name=name))
    ]
    assert leaves == [(10, "g")]


def test_what_waits_is_read_in_the_unit_that_it_was_sent_in(site):
    site.bridge()
    rig = Rig(site)
    rig.send(seconds_of(quiet(3), AXLES, quiet(1)))
    assert rig.jobs == []
    site.bridge(gauge='unit = "microstrain"')
    with rig.journal() as store:
        rig.backlog.change(rig.site.bridge("b"), store.journal.newest_row())
    rig.send([as_binary(9000, with_lead(AXLES) / 0.21), None, None, None])
    assert [row["max_range_mpa"] for row in site.passages()] == pytest.approx([40, 40])


def test_a_topic_that_goes_to_another_bridge_is_left_to_that(site):
    site.bridge('mqtt.campbell_topics = ["cs/1"]')
    rig, before = Rig(site), as_csijson(0, with_lead(AXLES))
    site.bridge()
    with rig.journal() as store:
        store.journal.add([("cs/1", before)])
        rig.backlog.arrived("cs/1", before, 0)
        rig.backlog.change(rig.site.bridge("b"), store.journal.newest_row())
        store.journal.add([("cs/1", as_csijson(9000, with_lead(AXLES)))])
    rig.send([None] * 20)
    assert len(site.passages()) == site.run("set-aside", "--json").json["waiting"] == 1


def test_a_backup_holds_what_waits_and_a_job_done_twice_counts_once(site):
    site.bridge()
    rig = Rig(site)
    rig.send(seconds_of(quiet(3), AXLES, quiet(1)))
    site.run("backup", "copy")
    assert site.run("set-aside", "--json", "--site", "copy").json["waiting"] == 5
    copy = Site(site.folder / "copy")
    backlog = Backlog(copy.bridge("b"), copy.service_store_path, 0)
    backlog.found((TOPIC, False), 0)
    job = backlog.begin(10, urgent=False)
    assert run_job(job).outcomes.counted == run_job(job).outcomes.repeated == [1, 2, 3, 4, 5]
    (passage,) = site.run("export", "b", "passages", "--json", "--site", "copy").json
    assert passage["h"] == 30**3 + 40**3


def test_a_silent_gauge_and_a_silent_bridge(site, move_clock):
    site.two_gauges("alerts.silence_hours = { warning = 2 }", one=["g"], two=["h"])
    rig, context = Rig(site), Context(Site(site.folder), Health([]))
    context.read_bridges()
    context.health.started_s -= 3600

    def open_after(hours, **channels):
        move_clock(hours * HOUR_NS)
        start_ns = START_NS + round(rig.now_s) * SECOND_NS
        rig.send([encode_binary(start_ns, 100, channels) if channels else None, None, None, None])
        check_bridges(context)
        return [
            (alert["kind"], alert["gauge"]) for alert in site.run("alerts", "--json").json["alerts"]
        ]

    assert open_after(0, g=[1], h=[1]) == open_after(1, g=[1], h=[np.nan]) == []
    assert open_after(2, g=[1], h=[np.nan]) == [("silent_gauge", "h")]
    assert open_after(1, g=[1], h=[1]) == []
    assert open_after(3) == [("silent_bridge", None)]


def test_a_broken_stored_assessment_holds_up_no_other_alert(site, move_clock):
    site.bridge("alerts.silence_hours = { warning = 2 }")
    context = Context(Site(site.folder), Health([]))
    context.read_bridges()
    context.health.started_s -= 3600
    check_bridges(context)
    with open_store(site.folder / "store/b.db") as store, store.transaction(write=True):
        store.assessments("d").add(time.time_ns(), {"detail": "d"}, is_current=True)
    move_clock(3 * HOUR_NS)
    check_bridges(context)
    check_bridges(context)
    alerts = site.run("alerts", "--all", "--json").json["alerts"]
    assert [alert["kind"] for alert in alerts] == ["not_assessed", "silent_bridge"]
    assert "run `shm assess` to replace it" in alerts[0]["message"]


@pytest.mark.parametrize("is_full", [False, True])
def test_a_new_message_waits_is_held_or_is_set_aside(site, monkeypatch, is_full):
    site.bridge()
    rig = Rig(site)
    if is_full:
        monkeypatch.setattr("pipelines.service.intake.journal_writer._MOST_HELD_BYTES", -1)
    sizes = {"served": 1, "large": 17 << 20, "later": 1, "unknown": 1}
    messages = [Message(topic, b"x", size) for topic, size in sizes.items()]
    with rig.journal() as store:
        rig.writer.held_topics(store)
        waiting = rig.writer.enter(store, messages, {"served", "large"}, {"unknown": "why"}.get)
    found = site.run("set-aside", "--json").json
    assert (waiting, found["waiting"]) == (messages[:1], 1)
    assert found["held"] == ({} if is_full else {"later": 1})
    reasons = {refusal["origin"]: refusal["reason"] for refusal in found["kept"]}
    assert reasons.pop("unknown") == "why"
    assert "at most 16 MB" in reasons.pop("large")
    assert ["10 GB" in reason for reason in reasons.values()] == ([True] if is_full else [])


def test_the_schedule_looks_at_each_of_its_times_and_in_between(site, move_clock):
    minute_ns, looks_s = 60 * SECOND_NS, []
    move_clock(35 * SECOND_NS - time.time_ns() % minute_ns)
    zero_ns = time.time_ns() - 35 * SECOND_NS

    def wait(seconds):
        move_clock(round(max(seconds, 0) * SECOND_NS))
        return len(looks_s) == 8

    def look():
        looks_s.append((time.time_ns() - zero_ns) / SECOND_NS)
        if looks_s[-1] == 70:
            move_clock(minute_ns)  # this look lasts past the next time

    context = Context(Site(site.folder), Health([]), stopping=SimpleNamespace(wait=wait))
    schedule = Schedule(context, ScheduleTable(assess="* * * * *"))
    schedule.look = look
    schedule.run()
    assert looks_s == [38, 48, 58, 60, 70, 130, 140, 150]


@pytest.mark.slow
def test_a_missed_update_is_caught_up_once(site, move_clock):
    site.bridge("opened = 2000-01-01\nmonte_carlo.samples = 5000\ntraffic.trains_per_day = 400")
    context = Context(Site(site.folder), Health([]))
    context.read_bridges()

    def updates_after_two_looks(schedule):
        for _ in range(2):
            schedule.look()
            move_clock(1000)
        return len(site.run("export", "b", "assessments", "--json").json)

    running = Schedule(context, ScheduleTable())
    assert updates_after_two_looks(running) == 0
    site.run("ingest", "b", site.csv("x.csv", g=with_lead(AXLES)))
    move_clock(SECOND_NS)
    assert updates_after_two_looks(running) == 1  # it has never run
    move_clock(3 * DAY_NS)
    assert updates_after_two_looks(Schedule(context, ScheduleTable())) == 2  # after a restart
    assert updates_after_two_looks(running) == 2
    move_clock(DAY_NS)
    assert updates_after_two_looks(running) == 3


def test_a_round_visits_those_that_were_asked_for_and_then_all():
    round_robin, ids = RoundRobin(2), list("abcde")
    round_robin.ask_for("e")
    round_robin.ask_for("gone")
    assert ["".join(round_robin.next_of(ids)) for _ in range(4)] == ["eab", "cd", "e", "ab"]
