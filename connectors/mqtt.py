"""MQTT at QoS 1: a subscriber that acknowledges only when told to, and a publisher."""

import ssl
import threading
import time
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from connectors.outage import Outage
from connectors.payloads.readings import LARGEST_MESSAGE_BYTES
from shm.errors import InputError

_SESSION_NEVER_EXPIRES = 0xFFFFFFFF
# The broker's default of 20 would starve commits in batches.
_IN_FLIGHT = 1000
_FEW = 20
_WAITING_BYTES = 128 << 20
_KEPT_OVERSIZED_BYTES = 1 << 10
_KEEP_ALIVE_S = 30
_LONGEST_RECONNECT_S = 5
_ANSWER_S = 10.0
_PUBLISHED_UNANSWERED = 20


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    version_5: bool = True
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: bool = False
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None

    def __str__(self) -> str:
        return f"the MQTT broker at {self.host}:{self.port}"

    def client(self, client_id: str = "") -> paho.Client:
        """Return a client. With an id, it keeps its session and acknowledges by hand."""
        client = paho.Client(
            CallbackAPIVersion.VERSION2,
            client_id,
            protocol=paho.MQTTv5 if self.version_5 else paho.MQTTv311,
            clean_session=None if self.version_5 else not client_id,
            manual_ack=bool(client_id),
        )
        if self.username:
            client.username_pw_set(self.username, self.password)
        if self.tls:
            client.tls_set_context(self._tls_context())
        return client

    def _tls_context(self) -> ssl.SSLContext:
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
            if self.cert_file:
                context.load_cert_chain(self.cert_file, self.key_file, password="")
        except OSError as error:
            raise InputError(
                f"site.toml: mqtt: {error.strerror or error}; ca_file, cert_file and key_file "
                "must name PEM files, the key with no passphrase"
            ) from None
        return context


@dataclass(frozen=True)
class Message:
    topic: str
    payload: bytes  # only its beginning, if it is oversized
    size: int
    # The connection that it came on, its packet id there, and its QoS.
    receipt: tuple[int, int, int] = (-1, 0, 0)


class Subscriber:
    """Connects, and connects again, by itself. `report` hears of each fault, and None when well."""

    def __init__(
        self, broker: Broker, client_id: str, report: Callable[[str | None], None]
    ) -> None:
        self._broker, self._report = broker, report
        self._topics: set[str] = set()
        self._left: set[str] = set()
        self._unanswered: set[int] = set()
        self._is_granted = False
        self._waiting: deque[Message] = deque()
        self._waiting_bytes = 0
        self._changed = threading.Condition()
        self._connection = 0
        self._stopping = self._refused = False
        self._client = broker.client(client_id)
        self._thread = threading.Thread(target=self._run, name="mqtt", daemon=True)
        self._client.on_connect = self._connected
        self._client.on_disconnect = self._disconnected
        self._client.on_subscribe = self._subscribed
        self._client.on_unsubscribe = self._unsubscribed
        self._client.on_message = self._received

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        with self._changed:
            self._stopping = True
            self._changed.notify_all()
        self._client.disconnect()
        self._thread.join(_LONGEST_RECONNECT_S)

    def listen_to(self, topics: Collection[str]) -> None:
        """Add topics. None is dropped: a bridge whose file is broken just now still needs its."""
        with self._changed:
            new = set(topics) - self._topics
            self._topics |= new
            if new and self._client.is_connected():
                self._await(self._client.subscribe([(topic, 1) for topic in new]))

    def leave(self, topics: Collection[str]) -> None:
        """Before `start`, name topics that the session is to give up. What it has queued stays."""
        self._left |= set(topics)

    @property
    def is_settled(self) -> bool:
        """Whether it is connected, and the broker has agreed to its topics."""
        with self._changed:
            return self._is_granted and not self._unanswered

    def take(self, wait_s: float, gather_s: float = 0.0) -> list[Message]:
        """Wait for a message, and then for `gather_s` more, so that one commit serves many."""
        with self._changed:
            is_few = 0 < self._changed.wait_for(lambda: len(self._waiting), wait_s) < _FEW
        if is_few:
            time.sleep(gather_s)
        with self._changed:
            batch = [
                self._waiting.popleft() for _ in range(min(len(self._waiting), _IN_FLIGHT // 2))
            ]
            self._waiting_bytes -= sum(len(message.payload) for message in batch)
            self._changed.notify_all()
        return batch

    def acknowledge(self, messages: Iterable[Message]) -> None:
        with self._changed:
            for connection, packet_id, qos in (message.receipt for message in messages):
                # On a later connection the same id may be another message's, not yet committed.
                if connection == self._connection:
                    self._client.ack(packet_id, qos)

    def _run(self) -> None:
        connect = partial(self._client.connect, self._broker.host, self._broker.port, _KEEP_ALIVE_S)
        if self._broker.version_5:
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval = _SESSION_NEVER_EXPIRES
            properties.ReceiveMaximum = _IN_FLIGHT
            connect = partial(connect, clean_start=False, properties=properties)
        # paho's own loop would retry too, but would not say why a connection fails.
        self._client.on_socket_register_write = lambda *_: None
        pause_s = 0.25
        while not self._stopping:
            try:
                connect()
                while self._client.loop(0.05) == paho.MQTT_ERR_SUCCESS:
                    pause_s = 0.25 if self._client.is_connected() else pause_s
            except Exception as error:
                self._report(f"cannot reach {self._broker}: {error}")
            with self._changed:
                self._connection += 1
                self._is_granted = False
                self._changed.wait_for(lambda: self._stopping, pause_s)
            pause_s = min(2 * pause_s, _LONGEST_RECONNECT_S)

    def _connected(
        self, client: paho.Client, _: Any, __: Any, reason: ReasonCode, ___: Any
    ) -> None:
        self._refused = reason.is_failure
        if reason.is_failure:
            self._report(_refusal(self._broker, reason))
            return
        with self._changed:
            self._unanswered, self._is_granted = set(), True
            if self._topics:
                self._await(client.subscribe([(topic, 1) for topic in self._topics]))
            if self._left:
                self._await(client.unsubscribe(sorted(self._left)))

    def _await(self, request: tuple[Any, int | None]) -> None:
        self._unanswered.add(request[1] or 0)

    def _subscribed(self, _: Any, __: Any, mid: int, reasons: list[ReasonCode], ___: Any) -> None:
        poor = [reason for reason in reasons if reason.value != 1]
        self._answered(mid, f"did not grant a topic at QoS 1 ({poor[0]})" if poor else None)

    def _unsubscribed(self, _: Any, __: Any, mid: int, reasons: list[ReasonCode], ___: Any) -> None:
        poor = [reason for reason in reasons if reason.is_failure]
        self._answered(mid, f"did not let a topic go ({poor[0]})" if poor else None)

    def _answered(self, mid: int, fault: str | None) -> None:
        with self._changed:
            self._unanswered.discard(mid)
            self._is_granted &= fault is None
        if fault:
            self._report(f"{self._broker} {fault}; check its ACL")
        elif self.is_settled:
            self._report(None)

    def _disconnected(self, _: Any, __: Any, ___: Any, reason: ReasonCode, ____: Any) -> None:
        if not (self._stopping or self._refused):
            self._report(f"lost the connection to {self._broker} ({reason})")

    def _received(self, _: Any, __: Any, message: paho.MQTTMessage) -> None:
        size = len(message.payload)
        kept = message.payload[: size if size <= LARGEST_MESSAGE_BYTES else _KEPT_OVERSIZED_BYTES]
        with self._changed:
            # Not reading on makes the broker keep the rest.
            self._changed.wait_for(lambda: self._waiting_bytes < _WAITING_BYTES or self._stopping)
            receipt = (self._connection, message.mid, message.qos)
            self._waiting.append(Message(message.topic, bytes(kept), size, receipt))
            self._waiting_bytes += len(kept)
            self._changed.notify_all()


def _refusal(broker: Broker, reason: ReasonCode) -> str:
    return (
        f"{broker} refused the connection ({reason}); check mqtt.username, SHM_MQTT_PASSWORD "
        "and mqtt.protocol"
    )


class Publisher:
    """Publishes on one connection. `flush` returns only when the broker has taken everything."""

    def __init__(self, broker: Broker, client: paho.Client) -> None:
        self._broker, self._client = broker, client
        self._answered = threading.Condition()
        self._unanswered = 1  # the connection itself
        self._fault: str | None = None
        client.on_connect = lambda _, __, ___, reason, ____: self._answer(
            _refusal(broker, reason) if reason.is_failure else None
        )
        client.on_publish = lambda _, __, ___, reason, ____: self._answer(
            f"{broker} refused a message ({reason}); check its ACL" if reason.is_failure else None
        )
        client.on_disconnect = lambda *_: self._answer(f"lost the connection to {broker}")

    def publish(self, topic: str, payload: bytes) -> None:
        self._wait_until(_PUBLISHED_UNANSWERED - 1)
        with self._answered:
            self._unanswered += 1
        self._client.publish(topic, payload, qos=1)

    def flush(self) -> None:
        self._wait_until(0)

    def _answer(self, fault: str | None) -> None:
        with self._answered:
            self._unanswered -= 1
            self._fault = self._fault or fault
            self._answered.notify_all()

    def _wait_until(self, unanswered: int) -> None:
        with self._answered:
            done = self._answered.wait_for(
                lambda: self._fault or self._unanswered <= unanswered, _ANSWER_S
            )
            if self._fault or not done:
                raise Outage(self._fault or f"{self._broker} does not answer")


@contextmanager
def publishing(broker: Broker) -> Iterator[Publisher]:
    client = broker.client()
    publisher = Publisher(broker, client)
    try:
        client.connect(broker.host, broker.port, _KEEP_ALIVE_S)
    except (OSError, ValueError) as error:
        raise Outage(f"cannot reach {broker}: {error}; check [mqtt] in site.toml") from None
    client.loop_start()
    try:
        publisher.flush()
        yield publisher
        publisher.flush()
    finally:
        client.disconnect()
        client.loop_stop()
