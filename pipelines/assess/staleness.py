"""What has overtaken a stored assessment. A report assesses afresh, and so has no such doubt."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from connectors.store import Store
from connectors.times import to_ns
from pipelines.assess.state import LABELS, State, Verdict
from pipelines.site import Bridge
from shm.arrays import DAY_NS

# A weekly schedule is just in time.
_LASTS_DAYS = 8
_DAMAGE_DRIFT = 0.1
_NOT_ABOUT_RESULTS = {"name", "simulated", "alerts", "keep", "files", "mqtt", "monte_carlo"}


class Doubt(NamedTuple):
    state: State
    reason: str


def doubts_about(
    bridge: Bridge,
    store: Store,
    detail: str,
    made_ns: int,
    document: Mapping[str, Any],
    now_ns: int,
) -> Iterator[Doubt]:
    """A changed input may give any result, so the state is unknown. Age only weakens it."""
    as_of_ns = to_ns(datetime.fromisoformat(document["as_of"]))
    settings = bridge.settings.model_dump(
        mode="json",
        exclude_none=True,
        exclude={"details": bridge.settings.details.keys() - {detail}},
    )
    if _inputs(settings, detail) != _inputs(document["settings"], detail):
        yield Doubt("unknown", "Its settings have changed since it was assessed.")
    if any(
        max(one.recorded_ns, one.withdrawn_ns or 0) > made_ns
        or (one.time_ns > as_of_ns and one.withdrawn_ns is None)
        for one in store.inspections(detail).all()
    ):
        yield Doubt("unknown", "Its inspections have changed since it was assessed.")
    if any(
        one.detail in (None, detail) and max(one.made_ns, one.undone_ns or 0) > made_ns
        for one in store.exclusions.every()
    ):
        yield Doubt("unknown", "What is excluded from its data has changed since it was assessed.")
    # The monitor sums the damage as data comes, for its alerts.
    watched = store.state.get(f"watch:{detail}", {}).get("damage")
    assessed = document["damage"]
    if watched is not None and abs(watched - assessed) > _DAMAGE_DRIFT * assessed:
        yield Doubt(
            "provisional",
            f"Its damage has changed by over {100 * _DAMAGE_DRIFT:g} % since it was assessed.",
        )
    if (days := (now_ns - min(as_of_ns, made_ns)) // DAY_NS) >= _LASTS_DAYS:
        yield Doubt("provisional", f"Its assessment is {days} days old.")


def _inputs(settings: Mapping[str, Any], detail: str) -> dict[str, Any]:
    own = dict(settings["details"][detail])
    own.pop("alerts", None)
    if "crack" in own:
        own.pop("sn_reliability", None)
    gauges = {name: settings["gauges"].get(name) for name in own.get("gauges", ())}
    shared = {key: value for key, value in settings.items() if key not in _NOT_ABOUT_RESULTS}
    return shared | {"details": own, "gauges": gauges}


def in_doubt(verdict: Verdict, doubts: Sequence[Doubt], bridge_id: str) -> Verdict:
    """A doubt can make a state more urgent, and never less."""
    if not doubts:
        return verdict
    order = list(LABELS)
    doubts = sorted(doubts, key=lambda doubt: order.index(doubt.state))
    state, reasons = doubts[0].state, tuple(doubt.reason for doubt in doubts)
    actions: tuple[str, ...] = (f"Assess it again, with `shm assess {bridge_id}`.",)
    if order.index(state) >= order.index(verdict.state):
        reasons, actions = verdict.reasons + reasons, verdict.actions + actions
        return Verdict(verdict.state, reasons, actions, verdict.rank)
    if verdict.state != "ok":
        reasons, actions = reasons + verdict.reasons, actions + verdict.actions
    return Verdict(state, reasons, actions, (order.index(state), *verdict.rank[1:]))
