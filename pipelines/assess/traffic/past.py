"""The traffic before monitoring, from the periods in the bridge file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

from connectors.times import midnight_ns, to_datetime
from pipelines.assess.passages.history import MeasuredHistory
from pipelines.assess.results.data import PastPeriodSummary
from pipelines.assess.traffic.calculated_trains import (
    LineScale,
    average_cycles,
    calculated_cycles,
    line_scale,
)
from pipelines.site import Bridge
from pipelines.site.settings.traffic import NEEDS_A_LINE, PeriodTable
from shm.arrays import DAY_NS, DAYS_PER_YEAR, YEAR_NS
from shm.errors import InputError, errors_about
from shm.fatigue.curves import miner_damage
from shm.fatigue.cycles import Cycles
from shm.notices import Notice
from shm.traffic.equivalence import repeated
from shm.traffic.history import Period
from shm.traffic.standard import FATIGUE_TRAINS, tonnes_per_day


@dataclass(frozen=True, eq=False)
class PastPeriod:
    """A period as it bears on one detail: between its opening and its first measurement."""

    first_day: date
    last_day: date
    years: Period
    mix: str
    # Of its average train, after the SCF and the mean-stress rule. None: today's average train.
    cycles: Cycles | None
    damage: float

    def summary(self) -> PastPeriodSummary:
        days = (self.years.last_year - self.years.first_year) * DAYS_PER_YEAR
        return PastPeriodSummary(
            start=self.first_day,
            end=self.last_day,
            mix=self.mix,
            trains_per_day=self.years.trains / days,
            damage=self.damage,
        )


@dataclass
class PastTraffic:
    """Reads one detail's periods. `trains_per_day` is today's."""

    bridge: Bridge
    history: MeasuredHistory
    trains_per_day: float
    warnings: list[Notice] = field(default_factory=list)
    scale: LineScale | None = None

    def periods(self, year_zero_ns: int) -> tuple[PastPeriod, ...]:
        settings, first_ns = self.bridge.settings, int(self.history.covered_ns[0, 0])
        found = []
        for number, table, stop_day in settings.traffic.dated_periods():
            place = f"traffic.periods[{number}]"
            start_ns = max(midnight_ns(table.first_day, settings.timezone), year_zero_ns)
            stop_ns = min(midnight_ns(stop_day or date(2201, 1, 1), settings.timezone), first_ns)
            if start_ns >= first_ns:
                self.warnings.append(
                    Notice(
                        "period_not_used",
                        "caution",
                        f"{place} is not before the first measurement, and is not used",
                    )
                )
            if start_ns >= stop_ns:
                continue
            with errors_about(f"{self.bridge.file}: {place}: details.{self.history.detail}"):
                mix, a_day, cycles = self._load(table)
            trains = a_day * (stop_ns - start_ns) / DAY_NS
            years = ((time_ns - float(year_zero_ns)) / YEAR_NS for time_ns in (start_ns, stop_ns))
            found.append(
                PastPeriod(
                    self._day(start_ns),
                    self._day(stop_ns - 1),
                    Period(next(years), next(years), trains),
                    mix,
                    cycles,
                    trains * self._damage_of(cycles),
                )
            )
        if found:
            self.warnings += _gaps(found, self._day(year_zero_ns), self._day(first_ns))
        return tuple(found)

    def _day(self, time_ns: int) -> date:
        return to_datetime(time_ns, self.bridge.settings.timezone).date()

    def _damage_of(self, cycles: Cycles | None) -> float:
        if cycles is None:
            return float(self.history.effects.damage.mean())
        return miner_damage(
            cycles, self.bridge.settings.details[self.history.detail].resistance().curve
        )

    def _load(self, table: PeriodTable) -> tuple[str, float, Cycles | None]:
        """Return what the trains are, how many a day, and their average one's cycles."""
        mix, detail = table.standard_trains(), self.bridge.settings.details[self.history.detail]
        if 0 in (table.trains_per_day, table.million_tonnes_per_year):
            return "none", 0.0, None
        if mix is None and table.trains_per_day:
            return self._like_today(table.trains_per_day, table.axle_load_factor)
        if mix is None:
            assert table.million_tonnes_per_year
            return self._by_tonnage(table.million_tonnes_per_year, table.axle_load_factor)
        if detail.influence is None:
            if self.bridge.settings.traffic.million_tonnes_per_year is None:
                raise InputError(NEEDS_A_LINE)
            self._warn(
                Notice(
                    "past_by_tonnage",
                    "caution",
                    "with no influence line, the past mixes count by their tonnage alone, as trains "
                    "like today's",
                )
            )
            million_tonnes = table.axle_load_factor * tonnes_per_day(mix) * DAYS_PER_YEAR / 1e6
            return self._by_tonnage(million_tonnes, table.axle_load_factor)
        if self.scale is None:
            self.scale = line_scale(self.history.selection)
            self.warnings += self.scale.warnings(
                self.bridge, self.history.detail, "the past traffic is"
            )
        factor = self.scale.factor * table.axle_load_factor
        records = (FATIGUE_TRAINS[name].record for name in mix)
        each = [calculated_cycles(self.bridge, self.history.detail, one, factor) for one in records]
        average = average_cycles([one for one in each if one is not None], list(mix.values()))
        name = table.mix if isinstance(table.mix, str) else ", ".join(mix)
        return name, sum(mix.values()), detail.resistance().normalised(average)

    def _by_tonnage(self, million_tonnes: float, factor: float) -> tuple[str, float, Cycles | None]:
        today = self.bridge.settings.traffic.million_tonnes_per_year
        assert today
        return self._like_today(self.trains_per_day * million_tonnes / (today * factor), factor)

    def _like_today(self, a_day: float, factor: float) -> tuple[str, float, Cycles | None]:
        if factor == 1:
            return "measured", a_day, None
        passages = self.history.passages
        average = repeated(passages.cycles.scaled(factor), 1 / len(passages))
        resistance = self.bridge.settings.details[self.history.detail].resistance()
        return "measured", a_day, resistance.normalised(average)

    def _warn(self, warning: Notice) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)


def _gaps(periods: Sequence[PastPeriod], opened: date, first_measured: date) -> Iterator[Notice]:
    day = timedelta(days=1)
    starts = [opened, *(one.last_day + day for one in periods)]
    stops = [*(one.first_day for one in periods), first_measured]
    for start, stop in zip(starts, stops, strict=True):
        # Up to a year is what is left by periods in whole years.
        if (stop - start).days > 366:
            yield Notice(
                "gap_in_periods",
                "caution",
                f"no traffic period covers {start} to {stop - day}, so today's traffic is carried "
                "back to it by traffic.growth; a closure is a period with trains_per_day = 0",
            )
