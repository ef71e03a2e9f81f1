"""The periods in which a detail, or one of its gauges, is noisier than it used to be."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from connectors.store import PassageTable, Store
from connectors.store.gauges import KINDS, TRAINS
from pipelines.assess.passages.gauge_history import GaugeHistory, accepted_days
from pipelines.assess.passages.gauge_names import gauge_names
from pipelines.site import Bridge
from shm.arrays import DAY_NS, EARLIEST_NS, Floats, Ints
from shm.fatigue.resistance import largest_ranges
from shm.intervals import time_of, touching
from shm.strain.noisy_periods import Period, most_noise, noisy_periods, split_by_harm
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
    fallen_ns: Ints,
    until_ns: int,
) -> tuple[list[NoisyPeriod], list[NoisyPeriod]]:
    """Return the periods that are too noisy to count, and those whose noise has only risen.

    In the spans `fallen_ns` a gauge reads too little, so its noise there is not the usual.
    """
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
    for period, is_harmless in _of_detail(bridge, store, detail, passages, fallen_ns, until_ns):
        (harmless if is_harmless else noisy).append(named(*period))

    noisy_ns = time_of(noisy)
    risen = []
    for gauge, history in histories.items():
        times_ns = history.swings.start_ns
        noise_mpa = np.where(touching(noisy_ns, times_ns, times_ns), np.nan, history.noise_mpa)
        for rows in _between(accepted_ns, times_ns):
            for start_ns, end_ns, latest_mpa in risen_noise(times_ns[rows], noise_mpa[rows]):
                risen.append(NoisyPeriod(start_ns, end_ns, gauge, latest_mpa))
    told_ns = time_of(risen)
    risen += [p for p in harmless if not touching(told_ns, *np.array([p[:2]]).T).any()]
    return noisy, risen


def _of_detail(
    bridge: Bridge,
    store: Store,
    detail: str,
    passages: PassageTable,
    fallen_ns: Ints,
    until_ns: int,
) -> Iterator[tuple[Period, bool]]:
    """Yield each period of far more noise than usual, and whether it is small beside the trains."""
    levels = store.baseline(detail).levels(EARLIEST_NS, until_ns)
    accepted_ns = accepted_days(bridge, detail)
    for rows, quiet in zip(
        _between(accepted_ns, passages.start_ns),
        _between(accepted_ns, levels["time_ns"]),
        strict=True,
    ):
        starts_ns = np.append(levels["time_ns"][quiet], passages.start_ns[rows])
        ends_ns = np.append(levels["time_ns"][quiet], passages.end_ns[rows])
        noise_mpa = np.append(levels["noise_mpa"][quiet], passages.noise_mpa[rows])
        if len(fallen_ns):
            noise_mpa[touching(fallen_ns, starts_ns, ends_ns)] = np.nan
        if noisy_periods(starts_ns, ends_ns, noise_mpa):
            beside = noise_mpa[quiet.stop - quiet.start :]
            most_mpa = _most_noise(bridge, store, detail, passages.start_ns[rows])
            np.minimum(beside, most_mpa, out=beside)
            periods = noisy_periods(starts_ns, ends_ns, noise_mpa)
            ranges_mpa = largest_ranges(passages.cycles, passages.sizes)
            yield from split_by_harm(periods, starts_ns, ends_ns, noise_mpa, ranges_mpa)


def _most_noise(bridge: Bridge, store: Store, detail: str, starts_ns: Ints) -> Floats:
    """Return the most noise that the gauges' own allows at each passage, or infinity.

    A passage's noise also holds the ringing after a heavy train, and turns with a rosette's plane.
    """
    weights = bridge.settings.details[detail].gauge_weights()
    most_mpa = np.full(len(starts_ns), np.inf)
    names = gauge_names(bridge, store, detail)
    for setup, readings in store.gauge_readings(detail, TRAINS).between().items():
        _, rows, read = np.intersect1d(starts_ns, readings["time_ns"], True, return_indices=True)
        own_weights = [weights.get(gauge, 1.0) for gauge in names[setup]]
        most_mpa[rows] = most_noise(readings["noise_mpa"][read], own_weights)
    return most_mpa


def _between(accepted_ns: Ints, times_ns: Ints) -> Iterator[slice]:
    """Yield the rows before, between and after the days with an accepted change."""
    edges = [0, *np.searchsorted(times_ns, accepted_ns.ravel()).tolist(), len(times_ns)]
    return (slice(*rows) for rows in list(pairwise(edges))[::2])
