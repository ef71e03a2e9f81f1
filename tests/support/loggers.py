"""Messages as the docs describe them, written without the product's own encoders."""

import json
import struct

import numpy as np
from paho.mqtt import publish as paho

START = np.datetime64("2026-03-02T10:00:00", "us")
START_NS = int(START.astype("datetime64[ns]").astype(np.int64))


def stamp(row, rate_hz=100):
    return START + np.timedelta64(round(row * 1e6 / rate_hz), "us")


def as_json(row, values, rate_hz=100, name="g"):
    readings = [None if np.isnan(value) else value for value in values]
    block = {"start": f"{stamp(row, rate_hz)}Z", "rate_hz": rate_hz, "channels": {name: readings}}
    return json.dumps(block).encode()


def as_binary(row, values, rate_hz=100, name="g", width=8):
    start_ns = int(stamp(row, rate_hz).astype("datetime64[ns]").astype(np.int64))
    head = struct.pack("<4sqdIHH", b"SHM1", start_ns, rate_hz, len(values), 1, width)
    return head + bytes([len(name)]) + name.encode() + np.asarray(values, f"<f{width}").tobytes()


def as_csijson(row, values, rate_hz=100, name="g", units="MPa"):
    fields = [{"name": "note"}, {"name": name, "units": units}]
    data = [
        {
            "time": str(stamp(row + index, rate_hz)),
            "vals": ["ok", "NAN" if np.isnan(value) else value],
        }
        for index, value in enumerate(values)
    ]
    return json.dumps({"head": {"fields": fields}, "data": data}).encode()


def as_record(minute, load_kn, **changes):
    train = {
        "id": str(minute),
        "time": f"2026-03-02T10:{minute:02}:00Z",
        "speed_kmh": 72,
        "axle_loads_kn": [load_kn, load_kn],
        "axle_spacings_m": [10],
    }
    return json.dumps(train | changes)


def blocks(stress, rows=100, encode=as_json):
    return [encode(row, stress[row : row + rows]) for row in range(0, len(stress), rows)]


def publish(broker, payloads, topic="shm/b/strain", **options):
    messages = [{"topic": topic, "payload": payload, "qos": 1} for payload in payloads]
    paho.multiple(messages, hostname="127.0.0.1", port=broker.port, **options)
