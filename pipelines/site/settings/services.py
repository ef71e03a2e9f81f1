"""site.toml: where the site's services are, and when its jobs run. Secrets are never in it."""

from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, StrictInt, model_validator

from pipelines.site.settings.bridge import check_timezone
from pipelines.site.settings.cron import check_cron
from pipelines.site.settings.tables import OneOrMore, SettingsTable, error_at

Port = Annotated[StrictInt, Field(ge=1, le=65535)]
Text = Annotated[str, Field(min_length=1)]


def _refuse_secrets(data: Any, variable: str) -> Any:
    for key in ("password", "token"):
        if isinstance(data, dict) and key in data:
            raise error_at(key, f"secrets are not kept in files; set {variable} in the environment")
    return data


def _host(host: str) -> str:
    if not host or "/" in host or "@" in host or host.count(":") == 1:
        raise ValueError('write only the name or address, as in "127.0.0.1"; port is its own key')
    return host


def _url(url: str) -> str:
    parts = urlsplit(url)
    if parts.username or parts.password or parts.query:
        raise ValueError("secrets are not kept in files; set SHM_INFLUXDB_TOKEN in the environment")
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
        raise ValueError('write it as "http://127.0.0.1:8086"')
    return url


class MqttTable(SettingsTable):
    host: Annotated[str, AfterValidator(_host)] = "127.0.0.1"
    port: Port | None = None
    protocol: Annotated[Literal["5", "3.1.1"], BeforeValidator(str)] = "5"
    client_id: Text | None = None
    username: Text | None = None
    tls: StrictBool = False
    ca_file: Text | None = None
    cert_file: Text | None = None
    key_file: Text | None = None

    @model_validator(mode="before")
    @classmethod
    def _no_secrets(cls, data: Any) -> Any:
        return _refuse_secrets(data, "SHM_MQTT_PASSWORD")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.ca_file or self.cert_file) and not self.tls:
            raise error_at("tls", "certificates are given, so write tls = true")
        if self.key_file and not self.cert_file:
            raise error_at("cert_file", "missing; key_file needs its certificate")
        return self


class InfluxTable(SettingsTable):
    url: Annotated[str, AfterValidator(_url)] = "http://127.0.0.1:8086"
    database: Text = "shm"
    username: Text | None = None
    ca_file: Text | None = None

    @model_validator(mode="before")
    @classmethod
    def _no_secrets(cls, data: Any) -> Any:
        return _refuse_secrets(data, "SHM_INFLUXDB_TOKEN")


class NotifyTable(SettingsTable):
    urls: OneOrMore[str] = ()


class ReportTable(NotifyTable):
    format: Literal["pdf", "html"] = "pdf"
    send: Literal["all", "network"] = "all"


class ScheduleTable(SettingsTable):
    assess: Annotated[str, AfterValidator(check_cron)] = "0 2 * * *"
    report: Annotated[str, AfterValidator(check_cron)] | None = None
    timezone: Annotated[str, AfterValidator(check_timezone)] = "UTC"


class WebTable(SettingsTable):
    host: Annotated[str, AfterValidator(_host)] = "127.0.0.1"
    port: Annotated[StrictInt, Field(ge=0, le=65535)] = 8050


class SiteTable(SettingsTable):
    mqtt: MqttTable | None = None
    influxdb: InfluxTable | None = None
    notify: NotifyTable = NotifyTable()
    report: ReportTable = ReportTable()
    schedule: ScheduleTable = ScheduleTable()
    web: WebTable = WebTable()
