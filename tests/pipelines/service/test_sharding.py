"""Several services on one site, and the processes of one."""

import os
import signal
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from connectors.mqtt import Broker
from pipelines.service.context import Context
from pipelines.service.health import Health
from pipelines.service.intake.sessions import Sessions
from pipelines.service.sharding import Shard, holding, parse_shard
from pipelines.site import Site
from tests.support.loggers import as_json, publish
from tests.support.servers import Service, wait_for
from tests.support.signals import bogies, with_lead

TRAIN = with_lead(bogies([30, 40]))
TRAIN_H = 30**3 + 40**3


@pytest.fixture
def other_service(site):
    service = Service(site, "other")
    yield service
    service.stop(signal.SIGKILL)
    sys.stdout.write(service.log)
    assert "Traceback" not in service.log


def workers():
    """Return the parent of each Python worker process that is alive, by its own id."""
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if b"spawn_main" in (folder / "cmdline").read_bytes():
                stat = (folder / "stat").read_text().rpartition(")")[2].split()
                found[int(folder.name)] = int(stat[1])
    return found


def workers_of(service):
    return {pid for pid, parent in workers().items() if parent == service.process.pid}


@pytest.mark.skipif(sys.platform != "linux", reason="finds the workers in /proc")
def test_a_site_is_shared_out_anew_and_nothing_is_lost(site, service, other_service, mosquitto):
    for bridge_id in ("north-1", "south"):
        site.bridge(bridge_id=bridge_id)
    service.configure(mosquitto.start()).start()
    assert "store/south.db: served by another" in site.refused("serve", "--bridges", "south")
    assert service.stop() == 0

    def send_train(number, *bridge_ids):
        for bridge_id in bridge_ids:
            publish(mosquitto, [as_json(10_000 * number, TRAIN)], f"shm/{bridge_id}/strain")

    def wait_for_trains(count, bridge_id):
        def are_there():
            return [row["h"] for row in site.passages(bridge_id)] == [TRAIN_H] * count

        wait_for(are_there, f"{count} train(s) at {bridge_id}")

    # Only the session of the service that has stopped is there to keep these.
    send_train(0, "north-1", "south", "nowhere")
    service.start("--bridges", "north-*")
    assert "until south are" in wait_for(lambda: service.problems().get("earlier service"), "it")
    other_service.start("--bridges", "south", "--port", other_service.port, "--workers", 1)
    wait_for_trains(1, "north-1")
    wait_for_trains(1, "south")
    (refusal,) = wait_for(lambda: site.run("set-aside", "--json").json["kept"], "the stray")
    assert refusal["origin"] == "shm/nowhere/strain"
    wait_for(lambda: "\tshm/+/strain" in mosquitto.log.partition("UNSUBSCRIBE")[2], "its end")

    site.bridge(bridge_id="north-2")
    wait_for(lambda: "shm/north-2/strain (QoS 1)" in mosquitto.log, "the new bridge's topic")
    killed = workers_of(other_service)
    for pid in killed:
        os.kill(pid, signal.SIGKILL)
    send_train(1, "north-1", "north-2", "south")
    for count, bridge_id in ((2, "north-1"), (1, "north-2"), (2, "south")):
        wait_for_trains(count, bridge_id)
    assert service.metric('shm_samples_total{bridge="south"}') == 0

    started = workers_of(other_service)
    assert killed
    assert started - killed
    other_service.stop(signal.SIGKILL)
    wait_for(lambda: started.isdisjoint(workers()), "the workers to end with their service")
    assert service.stop() == 0


@pytest.mark.slow
def test_a_bridge_has_one_service_also_if_its_file_comes_later(site):
    for bridge_id in ("a1", "b2", "c3"):
        site.bridge(bridge_id=bridge_id)
    folder = Site(site.folder)
    first, second = (Context(folder, Health([]), Shard((pattern,))) for pattern in ("a*", "*2"))
    with holding(folder, second.shard):
        with holding(folder, first.shard):
            assert "started as `shm serve --bridges a*`" in site.refused("serve")
            assert "store/b2.db: served" in site.refused("serve", "--bridges", "c3", "b2")
            assert "the same bridges" in site.refused("serve", "--bridges", "a*")
            with holding(folder, Shard(("c3",))):  # the refusals have left no claim
                site.bridge(bridge_id="a2")
                first.read_bridges()
                second.read_bridges()
            assert (list(first.bridges), list(second.bridges)) == (["a1", "a2"], ["b2"])
            assert "a2 is served by" in second.health.status().problems["--bridges"]
        second.read_bridges()
        assert second.bridges.keys() == {"a2", "b2"}
        assert second.health.status().status == "ok"


def test_a_copy_of_a_site_leaves_the_session_of_the_original_alone(site, mosquitto):
    site.bridge()
    broker = Broker("127.0.0.1", mosquitto.start().port)
    for client_id, shard in (("original", Shard()), ("copy", Shard(("b",)))):
        context = Context(Site(site.folder), Health([]), shard)
        context.read_bridges()
        sessions = Sessions(context, broker, client_id)
        sessions.listen()
        sessions.subscriber.start()
        wait_for(lambda one=sessions: one.subscriber.is_settled, "the subscription")
        sessions.listen()
        sessions.end_old_ones()
        sessions.subscriber.stop()
    assert "Received SUBSCRIBE from copy-" in mosquitto.log
    assert "UNSUBSCRIBE" not in mosquitto.log


def test_parts_cover_every_bridge_once_and_a_shard_is_the_same_however_it_is_written(site):
    site.bridge(bridge_id="a")
    site.bridge(bridge_id="b")
    folder, ids = Site(site.folder), [f"bridge-{number}" for number in range(3000)]
    parts = [list(filter(parse_shard(folder, [f"{k}/3"]).covers, ids)) for k in (1, 2, 3)]
    assert sorted(name for part in parts for name in part) == sorted(ids)
    assert all(900 < len(part) < 1100 for part in parts)
    assert parse_shard(folder, ["b, a,"]) == parse_shard(folder, ["a", "b", "a"])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--bridges", "b,c"], '"c" is no file in'),
        (["--bridges", "b.toml"], "with no .toml"),
        (["--bridges", "0/2"], "no part 0/2"),
        (["--bridges", ""], "it is empty"),
        (["../site"], "is no file in"),
    ],
)
def test_a_shard_that_names_no_bridge_is_refused(site, words, message):
    site.bridge()
    assert message in site.refused("serve", *words)
