"""The outside services that a site names, joined with their secrets from the environment."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from pipelines.site.settings.services import SiteTable
from shm.errors import InputError

if TYPE_CHECKING:
    from connectors.influx import Influx
    from connectors.mqtt import Broker
    from connectors.notify import Recipient

_URL_LISTS = ("SHM_NOTIFY_URLS", "SHM_REPORT_URLS")
_SECRETS = ("SHM_MQTT_PASSWORD", "SHM_INFLUXDB_TOKEN", "SHM_WEB_TOKEN", *_URL_LISTS)


@dataclass(frozen=True)
class Connections:
    folder: Path
    settings: SiteTable
    # Off for the demo, whose simulated alerts must not reach real people.
    use_environment: bool = True

    def secret(self, variable: str) -> str | None:
        return (os.environ.get(variable) or None) if self.use_environment else None

    def broker(self) -> "Broker | None":
        table = self.settings.mqtt
        if table is None:
            return None
        from connectors.mqtt import Broker

        username = table.username or self.secret("SHM_MQTT_USERNAME")
        if self.secret("SHM_MQTT_PASSWORD") and not username:
            raise InputError("site.toml: mqtt.username: missing, though SHM_MQTT_PASSWORD is set")
        return Broker(
            table.host,
            table.port or (8883 if table.tls else 1883),
            version_5=table.protocol == "5",
            username=username,
            password=self.secret("SHM_MQTT_PASSWORD"),
            tls=table.tls,
            ca_file=self._file("mqtt.ca_file", table.ca_file),
            cert_file=self._file("mqtt.cert_file", table.cert_file),
            key_file=self._file("mqtt.key_file", table.key_file),
        )

    def influx(self) -> "Influx | None":
        table = self.settings.influxdb
        if table is None:
            return None
        from connectors.influx import Influx

        token = self.secret("SHM_INFLUXDB_TOKEN")
        if token and table.username:
            token = f"{table.username}:{token}"
        ca_file = self._file("influxdb.ca_file", table.ca_file)
        return Influx(table.url, table.database, token, str(ca_file) if ca_file else None)

    def recipients(self) -> list["Recipient"]:
        return self._recipients("SHM_NOTIFY_URLS", "notify.urls", self.settings.notify.urls)

    def report_recipients(self) -> list["Recipient"]:
        return self._recipients("SHM_REPORT_URLS", "report.urls", self.settings.report.urls)

    def _recipients(self, variable: str, key: str, written: tuple[str, ...]) -> list["Recipient"]:
        sources = {
            variable: (self.secret(variable) or "").split(),
            f"site.toml: {key}": list(written),
        }
        if not any(sources.values()):
            return []
        from connectors.notify import Recipient

        recipients = (
            Recipient(url, f"{source}, URL {number}")
            for source, urls in sources.items()
            for number, url in enumerate(urls, 1)
        )
        return list({recipient.key: recipient for recipient in recipients}.values())

    def secrets(self) -> list[str]:
        """Return all that must reach no log."""
        values = [value for value in map(self.secret, _SECRETS) if value]
        urls = [url for variable in _URL_LISTS for url in (self.secret(variable) or "").split()]
        return [*values, *urls, *self.settings.notify.urls, *self.settings.report.urls]

    def _file(self, key: str, name: str | None) -> Path | None:
        if name is None:
            return None
        if not (self.folder / name).is_file():
            raise InputError(f"site.toml: {key}: no file {self.folder / name}; check the path")
        return self.folder / name
