"""Warnings where a short cut between the train and its cycles may flatter a detail."""

from collections.abc import Iterator

import numpy as np

from connectors.store import PassageTable, Store
from pipelines.assess.passages.selection import PassageSelection
from pipelines.site import Bridge
from pipelines.site.settings.influence import InfluenceTable
from shm.arrays import Flags, Floats, Ints
from shm.errors import InputError
from shm.fatigue.resistance import Effects
from shm.formatting import count, percent
from shm.notices import Notice
from shm.strain.combination import LIKE_RANGE
from shm.strain.faults import CLIPPED
from shm.traffic.crossing import EN1991_FASTEST_KMH

NOTABLE_SHARE = 0.1  # of the damage
# Up to this share of a train's largest range, a gate takes under a tenth of a measured train's h.
_HIGHEST_GATE = 0.25
# Resonance can make many times the damage, so a few fast trains are enough.
_NOTABLE_FAST_SHARE = 0.02
_RECORDS_READ = 300


def highest_gate_mpa(bridge: Bridge, detail: str, effects: Effects) -> float:
    """Return the gate above which the trains lose notable cycles. Some must have an h."""
    factor = bridge.settings.details[detail].stress_factor
    return _HIGHEST_GATE * float(np.average(effects.max_range_mpa, weights=effects.h)) / factor


def gate_warnings(bridge: Bridge, detail: str, effects: Effects) -> Iterator[Notice]:
    if not effects.h.any():
        return
    gate_mpa, highest_mpa = bridge.settings.gate_mpa, highest_gate_mpa(bridge, detail, effects)
    if gate_mpa > highest_mpa:
        usual_mpa = highest_mpa / _HIGHEST_GATE
        yield Notice(
            "gate_too_high",
            "unsafe",
            f"gate_mpa is {gate_mpa:g}, and the trains' largest range is only about "
            f"{usual_mpa:.3g} MPa before scf, so the cycles of bogies and light wagons may be "
            f"lost; give less than {highest_mpa:.2g}, and ingest again",
        )


def clipping_warnings(passages: PassageTable, effects: Effects, in_mix: Flags) -> Iterator[Notice]:
    """Warn of clipped trains that are left out, if the mix has none that is clearly heavier."""
    ranges_mpa = effects.max_range_mpa
    heaviest = ranges_mpa > 0.9 * ranges_mpa[in_mix].max(initial=0)
    if number := int((passages.flagged(CLIPPED) & ~in_mix & heaviest).sum()):
        yield Notice(
            "heaviest_trains_clipped",
            "unsafe",
            f"the logger clipped {count(number, 'passage')} among the heaviest, whose true size is "
            "not known, so the mix of trains is too light; widen the logger's range",
        )


def rosette_warnings(
    bridge: Bridge, detail: str, passages: PassageTable, effects: Effects
) -> Iterator[Notice]:
    """Warn where, in shear, the plane across the chosen one would be worse after the rule."""
    table = bridge.settings.details[detail]
    if not table.rosette or table.rule == "none" or not effects.h.any():
        return
    try:
        across = table.resistance().effects(passages.cycles.scaled(-LIKE_RANGE), passages.sizes)
    except InputError:
        return
    if (ratio := across.h.sum() / effects.h.sum()) > 1 + NOTABLE_SHARE:
        yield Notice(
            "rosette_plane_in_compression",
            "unsafe",
            "the rosette's plane is chosen before the mean-stress rule, which favours it; under "
            f"shear, the plane across it may have up to {ratio:.1f} times the h(w); give that "
            "plane a detail with weights, or leave the rule out",
        )


def line_warnings(
    bridge: Bridge, store: Store, detail: str, selection: PassageSelection, effects: Effects
) -> Iterator[Notice]:
    """Warn of the line, where the result rests on it. `effects` are of the passages that count."""
    if (influence := bridge.settings.details[detail].influence) is None:
        return
    calculated = ~selection.passages.is_measured[selection.counts]
    share = float(effects.h[calculated].sum() / (effects.h.sum() or 1))
    loads_past = any(period.mix is not None for period in bridge.settings.traffic.periods or ())
    # Gauges that saw the same trains are a better check, and have their own warnings.
    if selection.usual_ratio is None and (share > NOTABLE_SHARE or loads_past):
        yield from (warning.about("influence", ".") for warning in influence.warnings())
    if share > _NOTABLE_FAST_SHARE:
        numbers = selection.passages.trains[selection.counts][calculated]
        speeds_kmh = _speeds_by_rule(store, influence, numbers)
        if (fast := share * np.mean(speeds_kmh > EN1991_FASTEST_KMH)) > _NOTABLE_FAST_SHARE:
            yield Notice(
                "too_fast_for_dynamic_factor",
                "unsafe",
                f"about {percent(fast, 0)} of the trains are calculated at over "
                f'{EN1991_FASTEST_KMH} km/h (up to {speeds_kmh.max():.0f}), where "en1991-2" does '
                "not hold, and resonance can make many times the damage; gauge the detail, or give "
                "influence.dynamic_factor from a dynamic analysis",
            )


def _speeds_by_rule(store: Store, influence: InfluenceTable, numbers: Ints) -> Floats:
    """Return the speeds of a sample of these records, with 0 where the factor is a number."""
    chosen = np.random.default_rng(0).permutation(numbers)[:_RECORDS_READ]
    speeds_kmh = np.zeros(len(chosen))
    for row, number in enumerate(chosen.tolist()):
        record = store.trains.get(number)
        if record and any(line.determinant_length_m for line in influence.lines_for(record.track)):
            speeds_kmh[row] = record.speed_kmh
    return speeds_kmh
