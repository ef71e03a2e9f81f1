"""Real servers for the tests, each on a free port of the loopback address."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
import urllib.error
import urllib.parse
import urllib.request
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.support.sites import SHM

# Only a test that fails ever waits this long.
PATIENCE_S = 240
_reserved = []


def free_port():
    """On Linux the port stays reserved, so that no other test gets it while its server is down."""
    probe = socket.socket()
    probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    probe.bind(("127.0.0.1", 0))
    port = probe.getsockname()[1]
    if sys.platform == "linux":
        _reserved.append(probe)
    else:
        probe.close()
    return port


def wait_for(condition, what, seconds=PATIENCE_S):
    began_s = time.monotonic()
    while not (result := condition()):
        waited_s = time.monotonic() - began_s
        if waited_s > seconds:
            pytest.fail(f"gave up waiting for {what}")
        # Asking takes the processor from what is waited for.
        time.sleep(min(0.05 + waited_s / 20, 0.5))
    return result


def program(name):
    """Find a server. In CI a missing one is a failure, so that no test is quietly left out."""
    path = shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path


def get(url, data=None, headers=None):
    """Return the status and the text, or (None, "") if nothing answers."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with direct.open(
            urllib.request.Request(url, data, headers or {}), timeout=PATIENCE_S
        ) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()
    except OSError:
        return None, ""


class Server:
    def __init__(self, folder, name):
        folder.mkdir(exist_ok=True)
        self.folder, self.port, self.process = folder, free_port(), None
        self.log_path = folder / f"{name}.log"

    def launch(self, command, **options):
        with self.log_path.open("ab") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log, **options)
        wait_for(self.is_listening, f"{command[0]} to listen")
        return self

    def is_listening(self):
        assert self.process.poll() is None, self.log
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def stop(self, how=signal.SIGTERM):
        if self.process and self.process.poll() is None:
            self.process.send_signal(how)
        return self.process and self.process.wait(PATIENCE_S)

    @property
    def log(self):
        return self.log_path.read_text(errors="replace") if self.log_path.exists() else ""


class Mosquitto(Server):
    def __init__(self, folder):
        super().__init__(folder, "mosquitto")
        self.settings = (
            f"listener {self.port} 127.0.0.1\nallow_anonymous true\nmax_queued_messages 100000\n"
            f"persistence true\npersistence_location {folder}/\nlog_type all\n"
        )

    def start(self):
        # As root it would change to a user who cannot read the test's folder.
        user = "user root\n" if os.geteuid() == 0 else ""
        (self.folder / "mosquitto.conf").write_text(user + self.settings)
        return self.launch([program("mosquitto"), "-c", self.folder / "mosquitto.conf"])

    def deliveries(self):
        return self.log.count("Sending PUBLISH to shm-")

    def acknowledgements(self):
        return self.log.count("Received PUBACK from shm-")


class Influxd(Server):
    def __init__(self, folder):
        super().__init__(folder, "influxd")
        self.url = f"http://127.0.0.1:{self.port}"
        self.headers = {}

    def start(self, *, passwords=False):
        (self.folder / "influxdb.conf").write_text(
            f"""reporting-enabled = false
            bind-address = "127.0.0.1:{free_port()}"
            [meta]
            dir = "{self.folder}/meta"
            [data]
            dir = "{self.folder}/data"
            wal-dir = "{self.folder}/wal"
            [monitor]
            store-enabled = false
            [http]
            bind-address = "127.0.0.1:{self.port}"
            auth-enabled = {str(passwords).lower()}
            """
        )
        self.launch([program("influxd"), "-config", self.folder / "influxdb.conf"])
        wait_for(lambda: get(f"{self.url}/ping")[0] == 204, "InfluxDB to answer")
        return self

    def answer(self, statement, database="shm"):
        query = urllib.parse.urlencode({"db": database, "q": statement, "epoch": "ns"})
        return json.loads(get(f"{self.url}/query?{query}", b"", self.headers)[1])

    def rows(self, statement, database="shm"):
        (result,) = self.answer(statement, database)["results"]
        return [
            dict(zip(series["columns"], values, strict=True)) | series.get("tags", {})
            for series in result.get("series", [])
            for values in series.get("values", [])
        ]


class Service(Server):
    """`shm serve` on a site."""

    def __init__(self, site, name="shm"):
        super().__init__(site.folder / "logs", name)
        self.site = site

    def configure(self, broker=None, influxd=None, more=""):
        tables = [f"[web]\nport = {self.port}"]
        tables += [f'[influxdb]\nurl = "{influxd.url}"'] if influxd else []
        tables += [f"[mqtt]\nport = {broker.port}"] if broker else []
        self.site.write("site.toml", "\n".join([*tables, more]))
        return self

    def start(self, *options, connected=True, **secrets):
        command = [*SHM, "serve", "--site", self.site.folder, *map(str, options)]
        self.launch(command, env=os.environ | secrets)
        wait_for(
            lambda: self.health() and not (connected and "mqtt" in self.problems()), "the service"
        )
        return self

    def health(self):
        status, text = get(f"http://127.0.0.1:{self.port}/healthz")
        return status and json.loads(text) | {"code": status}

    def problems(self):
        return self.health()["problems"]

    def metric(self, name):
        lines = get(f"http://127.0.0.1:{self.port}/metrics")[1].splitlines()
        return sum(float(line.split()[-1]) for line in lines if line.startswith(name))


class Webhook(ThreadingHTTPServer):
    """Keeps what it is sent, after first failing as often as `failures` says."""

    def __init__(self):
        self.received, self.failures = [], 0
        super().__init__(("127.0.0.1", 0), _WebhookHandler)
        self.url = f"json://127.0.0.1:{self.server_port}/hook"
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    @property
    def titles(self):
        return [notice["title"] for notice in self.received]


class _WebhookHandler(BaseHTTPRequestHandler):
    def do_POST(self):
        notice = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        failing, self.server.failures = self.server.failures > 0, max(self.server.failures - 1, 0)
        self.server.received += [] if failing else [notice]
        self.send_response(500 if failing else 200)
        self.end_headers()

    def log_message(self, *_):
        pass
