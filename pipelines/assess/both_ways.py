"""A detail's result the other way, where it is in doubt whether passages are trains."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from connectors.store import Store
from connectors.times import brief
from pipelines.assess.assumptions import Assumption
from pipelines.assess.forecast import Forecast
from pipelines.assess.inspections_in_force import InspectionsInForce
from pipelines.assess.passages.selection import plain_h, select_passages
from pipelines.assess.results.sensitivity import Alternative
from pipelines.assess.sensitivity import alternative
from pipelines.assess.traffic.miner import MinerSum, miner_sum_of
from shm.arrays import SECOND_NS
from shm.formatting import count
from shm.intervals import touching
from shm.notices import Notice

# Passages with less than this share of all h decide nothing, and are not worth a second assessment.
_LEAST_SHARE = 0.01


def other_ways(
    store: Store, miner_sum: MinerSum, in_force: InspectionsInForce, assessed: Forecast
) -> Iterator[Alternative]:
    """Yield the figures with the doubtful passages, and those without the unconfirmed ones."""
    bridge, detail, selection = miner_sum.bridge, miner_sum.detail, miner_sum.history.selection
    doubts = selection.doubts
    if not (doubts.faults or len(doubts.unconfirmed_ns)):
        return

    h = plain_h(selection.passages)
    least_h = _LEAST_SHARE * h[selection.counts].sum()
    if doubts.h.sum() > least_h:
        believing = Assumption(
            f"its {count(len(doubts.h), 'doubtful passage')} counted",
            {("details", detail, "count_doubtful"): True},
        )
        other = replace(bridge, settings=believing.applied_to(bridge.settings))
        yield alternative(
            believing,
            lambda: miner_sum_of(
                other,
                store,
                detail,
                select_passages(other, store, detail, selection.until_ns),
                warns=False,
            ),
            in_force,
            assessed,
        )
    unconfirmed = selection.counts & selection.passages.is_measured
    unconfirmed &= touching(doubts.unconfirmed_ns, *selection.passages.spans_ns.T)
    if h[unconfirmed].sum() > least_h:
        passages = count(int(unconfirmed.sum()), "unusual passage")
        doubting = Assumption(f"the {passages} that no witness confirms left out", {})
        fewer = replace(selection, inflated=selection.inflated | unconfirmed)
        yield alternative(
            doubting,
            lambda: miner_sum_of(bridge, store, detail, fewer, warns=False),
            in_force,
            assessed,
        )


def other_way_warnings(miner_sum: MinerSum, found: Iterable[Alternative]) -> Iterator[Notice]:
    """Warn of what is left out. What counts is on the safe side, until it decides the state."""
    for other in found:
        for key in other.settings:
            faults = miner_sum.history.selection.doubts.faults
            worst = max(faults, key=lambda fault: fault.size_mpa or 0)
            command = (
                f"shm exclude {miner_sum.bridge.id} --detail {miner_sum.detail} --from "
                f"{brief(worst.start_ns)} --to {brief(worst.end_ns + SECOND_NS)} --reason fault"
            )
            more = ", and so for each period of `shm faults`" if len(faults) > 1 else ""
            text = (
                f"check the gauge: with {other.assumption}, {other.outcome}; if the gauge was at "
                f"fault, run `{command}`{more}; if the stress was real, give its day in {key}"
            )
            yield Notice("result_both_ways", "caution", text)
