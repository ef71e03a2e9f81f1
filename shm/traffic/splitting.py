"""From the loads of whole bogies to axles, by a rule, as a record does not say where they are."""

from dataclasses import dataclass, replace

import numpy as np

from shm.fatigue.cycles import damage_stress
from shm.fatigue.rainflow import count_cycles
from shm.traffic.crossing import Axles, InfluenceLine, exact_crossing
from shm.traffic.records import TrainRecord

# Coaches and railcars are lighter than this, and a loaded wagon of their length is heavier.
_HEAVIEST_COACH_BOGIE_KN = 360.0


@dataclass(frozen=True)
class BogieRule:
    """Where it cannot know, it takes fewer axles and puts them closer, for the higher stress."""

    axle_spacing_m: float = 1.8  # that of freight bogies, and the shortest in common use
    coach_axle_spacing_m: float = 2.5
    coach_from_m: float = 15.8  # between bogie centres: most wagons have less
    heaviest_axle_kn: float = 275.0  # 25 t, and a tenth more for the error of weighing
    single_axle_within_m: float = 10.5  # two-axle wagons have a wheelbase of up to 10 m

    def split(self, record: TrainRecord) -> TrainRecord:
        """Return the train by its axles. Each load keeps its sum and its centre of gravity.

        A load becomes two equal axles, or as many as keep each within `heaviest_axle_kn`. It stays
        whole if one axle can carry it and its neighbours are as near as on two-axle wagons.
        """
        if not record.has_bogies:
            return record
        loads_kn, gaps_m = record.loads_kn, record.spacings_m
        farthest_m = np.maximum(np.append(gaps_m, 0.0), np.append(0.0, gaps_m))
        fewest = np.where(farthest_m < self.single_axle_within_m, 1, 2)
        counts = np.maximum(np.ceil(loads_kn / self.heaviest_axle_kn), fewest).astype(np.int64)
        is_coach = (farthest_m >= self.coach_from_m) & (loads_kn <= _HEAVIEST_COACH_BOGIE_KN)
        spacings_m = np.where(is_coach, self.coach_axle_spacing_m, self.axle_spacing_m)
        # Axles do not reach past those of the next load, however near that is.
        nearest_m = np.minimum(np.append(gaps_m, np.inf), np.append(np.inf, gaps_m))
        spacings_m = np.minimum(spacings_m, nearest_m / counts)

        owners = np.repeat(np.arange(len(counts)), counts)
        from_centre = np.arange(len(owners)) - (np.cumsum(counts) - (counts + 1) / 2)[owners]
        places_m = record.axles.behind_first_m[owners] + from_centre * spacings_m[owners]
        return replace(
            record,
            loads_kn=(loads_kn / counts)[owners],
            spacings_m=np.diff(places_m),
            has_bogies=False,
        )

    def whole_over_split(self, line: InfluenceLine) -> float:
        """Return the sum of range^3 of one load on this line, over that of the load as a bogie."""

        def h(*places_m: float) -> float:
            axles = Axles(np.array(places_m), np.full(len(places_m), 100 / len(places_m)))
            return damage_stress(count_cycles(exact_crossing(line, axles)[1], residue="repeat"))

        split = min(h(0.0, self.axle_spacing_m), h(0.0, self.coach_axle_spacing_m))
        return h(0.0) / split if split else 1.0
