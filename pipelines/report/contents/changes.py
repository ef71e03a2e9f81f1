"""Each report's key figures, kept in the bridge's store, and what has changed since the last."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from connectors.store import Store
from connectors.times import day_words
from pipelines.assess.state import LABELS
from pipelines.report.words import beta_words, life_words
from shm.formatting import count, damage_text

_PREFIX = "report:"
_KEPT = (
    *("passages", "damage", "beta", "beta_bound", "remaining_life_years"),
    *("remaining_life_basis", "next_inspection", "no_forecast", "version"),
)
Figures = dict[str, Any]


def key_figures(end_ns: int, day: str, details: Sequence[Mapping[str, Any]]) -> Figures:
    def of_detail(detail: Mapping[str, Any]) -> Figures:
        if (assessed := detail["assessment"]) is None:
            return {"state": detail["state"]}
        settings = json.dumps(assessed["settings"], sort_keys=True).encode()
        return {
            "state": detail["state"],
            **{key: assessed[key] for key in _KEPT},
            "inspections": [one["id"] for one in assessed["inspections"]],
            "excluded": assessed["data"]["passages_excluded"],
            "settings": hashlib.sha256(settings).hexdigest()[:16],
        }

    by_name = {detail["detail"]: of_detail(detail) for detail in details}
    return {"end_ns": end_ns, "date": day, "details": by_name}


def last_report(store: Store, figures: Figures, start_ns: int | None) -> Figures | None:
    """Return the figures of the latest report that ends before this one's start, or else its end.

    So one that was written in between, and that the readers never saw, hides no change from them.

    A report that is written again keeps the one that it was first compared with. With no earlier
    one, it is compared with its own former edition, if the figures have changed.
    """
    end_ns = figures["end_ns"]
    kept = {int(key): entry for key, entry in store.state.under(_PREFIX).items()}
    if (own := kept.get(end_ns)) is None:
        earlier = [time_ns for time_ns in kept if time_ns < end_ns]
        before = [time_ns for time_ns in earlier if start_ns is not None and time_ns < start_ns]
        return kept[max(before or earlier)]["figures"] if earlier else None
    has_earlier = own["last"] and own["last"]["end_ns"] < end_ns
    last: Figures | None = own["last" if has_earlier or own["figures"] == figures else "figures"]
    return last


def remember(store: Store, figures: Figures, last: Figures | None) -> None:
    store.state.put(f"{_PREFIX}{figures['end_ns']}", {"figures": figures, "last": last})


def changes_since(last: Figures, figures: Figures) -> dict[str, list[str]]:
    """Return the changes by detail, in words. One that has none is left out."""
    before, after = last["details"], figures["details"]
    found = {name: list(_changes(before.get(name), now)) for name, now in after.items()}
    found |= {name: ["no longer in the bridge file"] for name in before if name not in after}
    return {name: changes for name, changes in found.items() if changes}


def _changes(then: Figures | None, now: Figures) -> Iterator[str]:
    if then is None:
        yield "new in this report"
        return
    if then["state"] != now["state"]:
        yield f'state from "{LABELS[then["state"]]}" to "{LABELS[now["state"]]}"'
    if "damage" not in then or "damage" not in now:
        return
    for name, write in (("remaining life", life_words), ("beta", beta_words)):
        old, new = ("unknown" if one["no_forecast"] else write(one) for one in (then, now))
        if old != new:
            yield f"{name} from {old} to {new}"
    if (old := damage_text(then["damage"])) != (new := damage_text(now["damage"])):
        yield f"damage from {old} to {new}"
    # A date that is years away moves by some days with every train.
    dues = then["next_inspection"] or "", now["next_inspection"] or ""
    if dues[0][:7] != dues[1][:7]:
        yield "inspection from {} to {}".format(
            *(day_words(due) if due else "none" for due in dues)
        )
    if added := set(now["inspections"]) - set(then["inspections"]):
        yield f"{count(len(added), 'inspection')} recorded"
    if withdrawn := set(then["inspections"]) - set(now["inspections"]):
        yield f"{count(len(withdrawn), 'inspection')} withdrawn"
    if more := now["excluded"] - then.get("excluded", now["excluded"]):
        yield f"{count(abs(more), 'train')} {'excluded' if more > 0 else 'no longer excluded'}"
    if then["settings"] != now["settings"]:
        yield "its inputs were changed"
    if then["version"] != now["version"]:
        yield f"the program from version {then['version']} to {now['version']}"
    if more := now["passages"] - then["passages"]:
        yield count(abs(more), "more train" if more > 0 else "fewer train")
