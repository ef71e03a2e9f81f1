"""What the example site holds, as commands and routes give it back.

Texts and figures that are calculated from the stored data are left out, since a later release may
correct them. A stored assessment is data, and is kept whole.
"""

import json
import math
import sqlite3
from contextlib import closing
from pathlib import Path

from tests.promises.releases import api, shm

_PASSAGE = "detail start end source cycles baseline_mpa flags"
# On the next day, train records stand in for the strain that is still to come.
_MEASURED = "--detail stringer --to 2026-02-03"
_ALERT = "id detail gauge kind since"
# Each command, with the keys of its rows that are stored data. None stands for all keys.
_COMMANDS = {
    f"export river passages {_MEASURED}": _PASSAGE,
    "export river passages --detail girder": "detail source train_number train_id",
    "export scale passages": _PASSAGE,
    f"export river cycles {_MEASURED}": "start count measured_range_mpa measured_mean_mpa",
    "export quiet baseline": None,
    "export river trains": None,
    "export scale trains": None,
    "export river assessments": None,
    "export scale assessments": None,
    "alerts --all": f"{_ALERT} level value threshold cleared acknowledged acknowledged_by note",
    "status": "bridge detail passages",
    "faults river": "detail gauge kind start end size_mpa",
    "exclude river": "id detail kind start end reason made undone",
    "inspection list": None,
    "calibrate scale": None,
    "set-aside": None,
}
_LISTS = ("alerts", "details", "faults", "exclusions", "inspections")


def through_commands():
    found = {}
    for command, keys in _COMMANDS.items():
        answer = shm(command)
        if isinstance(answer, dict):
            answer = next((answer[name] for name in _LISTS if name in answer), answer)
        assert answer, f"`shm {command}` gives nothing"
        if command.endswith("assessments"):
            answer = [row | {"document": json.loads(row["document"])} for row in answer]
        found[command] = _only(answer, keys) if keys else answer
    return found


def through_routes(service):
    reports = api(service, "reports")["reports"]
    found = {"reports": {report["path"]: report["size_bytes"] for report in reports}}
    for bridge in ("river", "scale"):
        for name in (detail["detail"] for detail in api(service, f"bridges/{bridge}")["details"]):
            route = f"bridges/{bridge}/details/{name}"
            detail = api(service, route)
            found[route] = {
                "assessment": detail["assessment"],
                "history": detail["history"],
                "inspections": _only(detail["inspections"], "id date result recorded withdrawn"),
            }
    route = "bridges/river/details/stringer/passages"
    found[route] = _only(
        api(service, f"{route}?to=2026-02-03")["passages"], "id start end excluded"
    )
    found["trace"] = api(service, f"{route}/{found[route][0]['id']}")["trace"]
    # The service raises and clears other kinds of alert as the days go by.
    alerts = [
        *api(service, "alerts?bridge=river")["alerts"],
        *api(service, "bridges/river/cleared-alerts")["alerts"],
    ]
    damages = [alert for alert in alerts if alert["kind"] == "damage"]
    found["alerts"] = _only(damages, f"{_ALERT} cleared acknowledged acknowledged_by note")
    return found


def row_counts():
    """Return the number of rows in each table of each store."""
    counts = {}
    for path in [*Path("store").glob("*.db"), Path("store/service.sqlite")]:
        with closing(sqlite3.connect(path)) as store:
            tables = store.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
            for (name,) in tables:
                (count,) = store.execute(f"SELECT count(*) FROM {name}").fetchone()
                counts[path.name, name] = count
    return counts


def losses(released, today, place=""):
    """Return what is missing or different today. A new key is no loss."""
    if isinstance(released, dict) and isinstance(today, dict):
        parts = [(f"{place}/{k}", v, today.get(k, "(missing)")) for k, v in released.items()]
    elif isinstance(released, list) and isinstance(today, list):
        if len(released) != len(today):
            return [f"{place}: {len(released)} items became {len(today)}"]
        parts = [(f"{place}/{index}", item, today[index]) for index, item in enumerate(released)]
    else:
        return [] if _is_same(released, today) else [f"{place}: {released!r} became {today!r}"]
    return [loss for inner, old, new in parts for loss in losses(old, new, inner)]


def _is_same(released, today):
    if isinstance(released, float) and isinstance(today, float):
        # Another processor may round the last digit differently.
        return math.isclose(released, today, rel_tol=1e-12)
    return released == today


def _only(rows, keys):
    return [{key: row[key] for key in keys.split()} for row in rows]
