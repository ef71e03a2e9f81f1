"""What has changed since a stored assessment was made. A fresh one needs none of this."""

from collections.abc import Iterator, Sequence
from typing import Any

from connectors.store import Store
from connectors.times import to_ns
from pipelines.assess.inspections import read_inspections
from pipelines.assess.inspections_in_force import is_real
from pipelines.assess.reasons import Reason, urgency
from pipelines.assess.results.assessment import Assessment
from pipelines.assess.state import Verdict
from pipelines.site import Bridge
from shm.arrays import DAY_NS

# A weekly schedule is just in time.
_LASTS_DAYS = 8
_DAMAGE_DRIFT = 0.1
_ACCEPTED_CHANGES = ("accepted_changes", "stress_ratio_since")
_NOT_ABOUT_RESULTS = {"name", "simulated", "alerts", "keep", "files", "mqtt", "monte_carlo"}


def staleness_of(
    bridge: Bridge,
    store: Store,
    assessment: Assessment,
    made_ns: int,
    now_ns: int,
    damage_now: float | None,
) -> Iterator[Reason]:
    """Yield why it may no longer hold. A changed input makes it unknown; age only weakens it."""
    detail, as_of_ns = assessment.detail, to_ns(assessment.as_of)
    settings = bridge.settings.model_dump(
        mode="json",
        exclude_none=True,
        exclude={"details": bridge.settings.details.keys() - {detail}},
    )
    if _inputs(settings, detail) != _inputs(assessment.settings, detail):
        yield Reason("unknown", "Its settings have changed since it was assessed.")
    if any(
        max(entry.recorded_ns, entry.withdrawn_ns or 0) > made_ns
        or (entry.time_ns > as_of_ns and entry.withdrawn_ns is None)
        for entry in filter(is_real, read_inspections(bridge, store, detail))
    ):
        yield Reason("unknown", "Its inspections have changed since it was assessed.")
    if any(
        row.detail in (None, detail) and max(row.made_ns, row.undone_ns or 0) > made_ns
        for row in store.exclusions.every()
    ):
        yield Reason("unknown", "What is excluded from its data has changed since it was assessed.")
    if assessment.beta is not None and assessment.beta_counted_from is None:
        yield Reason("provisional", "It was assessed by an older version, with other rules.")
    damage = assessment.damage
    if damage_now is not None and abs(damage_now - damage) > _DAMAGE_DRIFT * damage:
        text = f"Its damage has changed by over {100 * _DAMAGE_DRIFT:g} % since it was assessed."
        yield Reason("provisional", text)
    if (days := (now_ns - min(as_of_ns, made_ns)) // DAY_NS) >= _LASTS_DAYS:
        yield Reason("provisional", f"Its assessment is {days} days old.")


def _inputs(settings: dict[str, Any], detail: str) -> dict[str, object]:
    own = dict(settings["details"][detail])
    # The levels change no figure, but an accepted change of gain does.
    own["alerts"] = [own.get("alerts", {}).get(key) for key in _ACCEPTED_CHANGES]
    if "crack" in own:
        own.pop("sn_reliability", None)
    gauges = {name: settings["gauges"].get(name) for name in own.get("gauges", ())}
    shared = {key: value for key, value in settings.items() if key not in _NOT_ABOUT_RESULTS}
    return shared | {"details": own, "gauges": gauges}


def with_staleness(verdict: Verdict, staleness: Sequence[Reason], bridge_id: str) -> Verdict:
    """Return the verdict on a stale assessment, which can be more urgent, and never less."""
    if not staleness:
        return verdict
    staleness = sorted(staleness, key=lambda reason: urgency(reason.state))
    state, reasons = staleness[0].state, tuple(reason.text for reason in staleness)
    actions: tuple[str, ...] = (f"Assess it again, with `shm assess {bridge_id}`.",)
    if urgency(state) >= urgency(verdict.state):
        state = verdict.state
        reasons, actions = verdict.reasons + reasons, verdict.actions + actions
    elif verdict.state != "ok":
        reasons, actions = reasons + verdict.reasons, actions + verdict.actions
    rank = (urgency(state), *verdict.rank[1:])
    return Verdict(state=state, reasons=reasons, actions=actions, rank=rank)
