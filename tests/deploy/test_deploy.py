"""What can be tried of deploy/ without a container, and the secure ways in."""

import json
import os
import re
import shutil
import signal
import ssl
import subprocess
import tempfile
import tomllib
from pathlib import Path

import pytest
import trustme
import yaml

from connectors.mqtt import Broker, Subscriber
from pipelines.site.settings.services import SiteTable
from tests.support.loggers import as_json, as_record, blocks, publish
from tests.support.servers import Mosquitto, get, program, wait_for
from tests.support.signals import bogies, with_lead
from tests.support.sites import MODEL_A_CRACK, SHM

DEPLOY = Path(__file__).parents[2] / "deploy"
TRAIN = with_lead(bogies([30, 40]))


@pytest.fixture
def shipped_broker():
    """The shipped settings, moved to a folder and ports of its own, with the TLS listener on."""
    program("mosquitto")
    # The broker drops root's rights, and must still be able to read this folder.
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o755)
        broker, config = Mosquitto(folder), shutil.copytree(DEPLOY / "mosquitto", folder / "config")
        (folder / "data").mkdir()
        authority = trustme.CA()
        authority.cert_pem.write_to_path(config / "ca.pem")
        certificate = authority.issue_cert("127.0.0.1")
        certificate.cert_chain_pems[0].write_to_path(config / "server.crt")
        certificate.private_key_pem.write_to_path(config / "server.key")
        text = (config / "mosquitto.conf").read_text().replace("/mosquitto/", f"{folder}/")
        text = re.sub(r"# (listener|certfile|keyfile)", r"\1", text).replace("listener 1883\n", "")
        (config / "mosquitto.conf").write_text(text.replace("8883", f"{broker.port} 127.0.0.1"))
        secrets = {
            "SHM_MQTT_PASSWORD": "hush-shm",
            "MQTT_ALERTS_PASSWORD": "hush-alerts",
            "MQTT_LOGGERS": "b:hush-b other:hush*",
            "PATH": f"{os.environ['PATH']}{os.pathsep}/usr/sbin",
        }
        broker.start = lambda: broker.launch(["sh", config / "start.sh"], env=secrets)
        yield broker.start()
        broker.stop(signal.SIGKILL)


def test_the_shipped_broker_keeps_loggers_apart_and_a_long_queue_whole(
    site, service, shipped_broker
):
    ca_file = shipped_broker.folder / "config/ca.pem"

    def publish_as(user, password, payloads, topic="shm/b/strain"):
        tls = ssl.create_default_context(cafile=ca_file)
        auth = {"username": user, "password": password}
        publish(shipped_broker, payloads, topic, auth=auth, tls=tls)

    def wait_for_fault(words, **settings):
        broker, faults = Broker("127.0.0.1", shipped_broker.port, tls=True, **settings), []
        subscriber = Subscriber(broker, "probe", faults.append)
        subscriber.start()
        wait_for(lambda: any(words in fault for fault in faults), words)
        subscriber.stop()
        assert "hush" not in str(faults)

    wait_for_fault("certificate", username="shm", password="hush-shm")
    wait_for_fault("SHM_MQTT_PASSWORD", username="shm", password="hush-wrong", ca_file=ca_file)
    site.bridge(detail="alerts.overload_mpa.warning = 35")
    service.configure(shipped_broker, more=f'username = "shm"\ntls = true\nca_file = "{ca_file}"')
    service.start(SHM_MQTT_PASSWORD="hush-shm").stop()

    # Well past the default queue, while the service is down and through a restart of the broker.
    stress = with_lead(TRAIN, 10)
    publish_as("other", "hush*", [as_json(-50_000, TRAIN)])
    publish_as("b", "hush-b", blocks(stress, 2))
    for user, password, minute in (("other", "hush*", 1), ("b", "hush-b", 2)):
        publish_as(user, password, [as_record(minute, 100)], "shm/b/train")
    shipped_broker.stop()
    shipped_broker.start()
    service.start(SHM_MQTT_PASSWORD="hush-shm")
    wait_for(lambda: service.metric("shm_samples_total") == len(stress), "the queue")
    wait_for(lambda: [row["h"] for row in site.passages()] == [30**3 + 40**3], "the one train")
    wait_for(lambda: site.run("export", "b", "trains", "--json").json, "the train record")
    (record,) = site.run("export", "b", "trains", "--json").json
    assert record["time"].startswith("2026-03-02T10:02")
    wait_for(lambda: service.metric("shm_open_alerts"), "the alert")
    waiting = 'shm_outbox_entries{bridge="b",channel="mqtt"}'
    wait_for(lambda: not service.metric(waiting), "the ACL to let the alert through")
    assert "hush" not in service.log


def test_every_query_of_the_dashboard_gives_data(site, service, influxd):
    top = "monte_carlo.samples = 5000\ntraffic.trains_per_day = 400"
    site.bridge(top, detail=f"[details.d.crack]\n{MODEL_A_CRACK}")
    site.run("ingest", "b", site.csv("x.csv", g=TRAIN))
    service.configure(influxd=influxd.start(), more="").start()
    dashboard = json.loads((DEPLOY / "grafana/dashboards/shm.json").read_text())
    queries = [target["query"] for panel in dashboard["panels"] for target in panel["targets"]]
    queries += [variable["query"] for variable in dashboard["templating"]["list"]]
    values = {"$bridge": "b", "$timeFilter": "time > '2026-03-01'", "$__interval": "1d"}
    for query in queries:
        filled = re.sub(r"\$\w+", lambda name: values[name[0]], query)
        (first, *_) = wait_for(
            lambda filled=filled: [row for row in influxd.rows(filled) if None not in row.values()],
            filled,
        )
        assert first.keys() - {"time", "detail"}


def test_other_machines_need_the_web_token(site, service):
    site.bridge()
    site.write("site.toml", 'web.host = "0.0.0.0"')
    assert "SHM_WEB_TOKEN" in site.refused("serve")
    service.configure().start(connected=False, SHM_WEB_TOKEN="hush")
    url = f"http://127.0.0.1:{service.port}"
    wait_for(lambda: json.loads(get(f"{url}/healthz")[1]) == {"status": "ok"}, "only the status")
    assert (
        get(f"{url}/metrics")[0]
        == get(f"{url}/metrics", None, {"Authorization": "Bearer x"})[0]
        == 401
    )
    assert "shm_problems " in get(f"{url}/metrics", None, {"Authorization": "Bearer hush"})[1]


def test_compose_names_only_files_and_secrets_that_exist_and_publishes_on_loopback():
    text = (DEPLOY / "compose.yaml").read_text()
    listed = re.findall(r"^(\w+)=", (DEPLOY / "env.example").read_text(), re.MULTILINE)
    assert set(re.findall(r"\$\{(\w+)", text)) == set(listed)
    services = yaml.safe_load(text)["services"]
    for settings in services.values():
        assert all(port.startswith("127.0.0.1:") for port in settings.get("ports", ()))
        mounted = {
            volume.split(":")[0] for volume in settings["volumes"] if volume.startswith("./")
        }
        assert all((DEPLOY / name).exists() for name in mounted - {"./site"})
    table = SiteTable.model_validate(tomllib.loads((DEPLOY / "site.toml").read_text()))
    assert {table.mqtt.host, table.influxdb.url.split("/")[2].split(":")[0]} <= services.keys()


def test_a_backup_is_a_site_with_the_same_results(site):
    site.bridge()
    site.run("ingest", "b", site.csv("x.csv", g=TRAIN))
    site.run("backup", "copy")
    assert site.run("export", "b", "passages", "--json", "--site", "copy").json == site.passages()
    assert "empty folder" in site.refused("backup", "copy")


@pytest.mark.slow
@pytest.mark.service
def test_the_live_demo_counts_a_simulated_train_as_it_passes(site):
    def passages():
        if (site.folder / "here/store/service.sqlite").exists():
            return site.run(
                "export", "demo", "passages", "--from", "2026-04-01", "--json", "--site", "here"
            ).json
        return []

    with (
        (site.folder / "log").open("wb") as log,
        subprocess.Popen([*SHM, "demo", "here", "--live"], stdout=log, stderr=log) as demo,
    ):
        try:
            # On a slow machine, the head of the train may be stored before the rest has come.
            wait_for(
                lambda: demo.poll() is not None or any(p["max_range_mpa"] > 10 for p in passages()),
                "a live train",
            )
        finally:
            demo.send_signal(signal.SIGINT)
    text = (site.folder / "log").read_text()
    assert demo.returncode == 0, text
    assert 10 < max(passage["max_range_mpa"] for passage in passages()) < 70
    assert "Traceback" not in text
    assert "ERROR" not in text
