"""The periods in which a detail, or one of its gauges, is noisier than it used to be."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from connectors.store import PassageTable, Store
from connectors.store.gauges import KINDS
from pipelines.assess.passages.gauge_history import GaugeHistory, accepted_days
from pipelines.assess.passages.gauge_names import gauge_names
from pipelines.site import Bridge
from shm.arrays import DAY_NS, EARLIEST_NS, LATEST_NS, Floats, Ints
from shm.fatigue.resistance import largest_ranges
from shm.intervals import as_spans, touching, without
from shm.strain.noisy_periods import Period, noisy_periods, split_by_harm
from shm.strain.rising_noise import first_noise, noisiest_gauge, risen_noise


class NoisyPeriod(NamedTuple):
    start_ns: int
    end_ns: int
    gauge: str | None
    noise_mpa: float


def noise_of(
    bridge: Bridge,
    store: Store,
    detail: str,
    passages: PassageTable,
    histories: Mapping[str, GaugeHistory],
    until_ns: int,
) -> tuple[list[NoisyPeriod], list[NoisyPeriod]]:
    """Return the periods that are too noisy to count, and those whose noise has only risen."""
    gauges, accepted_ns = bridge.settings.details[detail].gauges, accepted_days(bridge, detail)
    sole, names = gauges[0] if len(gauges) == 1 else None, gauge_names(bridge, store, detail)
    first_mpa = {gauge: first_noise(history.noise_mpa) for gauge, history in histories.items()}

    def named(start_ns: int, end_ns: int, noise_mpa: float) -> NoisyPeriod:
        if sole or not histories:
            return NoisyPeriod(start_ns, end_ns, sole, noise_mpa)
        noises, span_ns = [], (start_ns, min(end_ns, start_ns + DAY_NS))
        for kind in KINDS:
            for setup, readings in store.gauge_readings(detail, kind).between(*span_ns).items():
                noises += list(zip(names[setup], readings["noise_mpa"].T, strict=True))
        return NoisyPeriod(start_ns, end_ns, noisiest_gauge(noises, first_mpa), noise_mpa)

    noisy, harmless = list[NoisyPeriod](), list[NoisyPeriod]()
    for period, is_harmless in _of_detail(store, detail, passages, accepted_ns, until_ns):
        (harmless if is_harmless else noisy).append(named(*period))

    # An older store has only the detail's noise.
    read_ns = min((own.swings.start_ns[0] for own in histories.values()), default=LATEST_NS)
    older = passages.start_ns < read_ns
    series: list[tuple[str | None, Ints, Floats]] = [
        (sole, passages.start_ns[older], passages.noise_mpa[older]),
        *((gauge, own.swings.start_ns, own.noise_mpa) for gauge, own in histories.items()),
    ]
    noisy_ns = as_spans((period.start_ns, period.end_ns + 1) for period in noisy)
    risen = []
    for gauge, times_ns, noise_mpa in series:
        if noisy:
            noise_mpa = np.where(touching(noisy_ns, times_ns, times_ns), np.nan, noise_mpa)
        for rows in _between(accepted_ns, times_ns):
            for start_ns, end_ns, latest_mpa in risen_noise(times_ns[rows], noise_mpa[rows]):
                risen.append(NoisyPeriod(start_ns, end_ns, gauge, latest_mpa))
    told_ns = as_spans((period.start_ns, period.end_ns + 1) for period in risen)
    risen += [p for p in harmless if not touching(told_ns, *np.array([p[:2]]).T).any()]
    return noisy, risen


def _of_detail(
    store: Store, detail: str, passages: PassageTable, accepted_ns: Ints, until_ns: int
) -> Iterator[tuple[Period, bool]]:
    """Yield each period of far more noise than usual, and whether it is small beside the trains."""
    levels = store.baseline(detail).levels(EARLIEST_NS, until_ns)
    for first_ns, stop_ns in without(np.array([[EARLIEST_NS + 1, until_ns + 1]]), accepted_ns):
        quiet = levels[slice(*np.searchsorted(levels["time_ns"], [first_ns, stop_ns]))]
        rows = slice(*np.searchsorted(passages.start_ns, [first_ns, stop_ns]))
        readings = (
            np.append(quiet["time_ns"], passages.start_ns[rows]),
            np.append(quiet["time_ns"], passages.end_ns[rows]),
            np.append(quiet["noise_mpa"], passages.noise_mpa[rows]),
        )
        if periods := noisy_periods(*readings):
            ranges_mpa = largest_ranges(passages.cycles, passages.sizes)
            yield from split_by_harm(periods, *readings, ranges_mpa)


def _between(accepted_ns: Ints, times_ns: Ints) -> Iterator[slice]:
    """Yield the rows before, between and after the days with an accepted change."""
    edges = [0, *np.searchsorted(times_ns, accepted_ns.ravel()).tolist(), len(times_ns)]
    return (slice(*rows) for rows in list(pairwise(edges))[::2])
