"""`shm count`: the cycles of a whole file, with no site and no search for trains."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from connectors.formats import Channel, ReadOptions, Recording, open_recording
from connectors.formats.grouping import grouped
from connectors.formats.preview import guess_unit, sampling_rate_hz
from shm.arrays import Floats
from shm.errors import InputError
from shm.fatigue.catalogue import catalogue_entry, named_curve
from shm.fatigue.curves import miner_damage
from shm.fatigue.cycles import Cycles, damage_stress, join_cycles
from shm.fatigue.rainflow import RainflowCounter, Residue
from shm.notices import Notice
from shm.strain.units import STEEL_MODULUS_MPA, Unit, check_modulus, mpa_per_unit, unit_doubt


@dataclass(frozen=True)
class CountSettings:
    unit: Unit | None = None
    youngs_modulus_mpa: float = STEEL_MODULUS_MPA
    gate_mpa: float = 0.0
    residue: Residue = "half"
    exponent: float = 3.0
    curve: str = "en1993:71"

    def __post_init__(self) -> None:
        check_modulus(self.youngs_modulus_mpa)


class Outline:
    """The lowest and highest value in each of a few thousand equal runs of rows, for a plot."""

    _MOST_POINTS = 4000

    def __init__(self) -> None:
        self.rows: Floats = np.empty(0)
        self.low: Floats = np.empty(0)
        self.high: Floats = np.empty(0)
        self._length = 0

    def add(self, values: Floats) -> None:
        rows = np.append(self.rows, self._length + np.arange(len(values), dtype=np.float64))
        low, high = np.append(self.low, values), np.append(self.high, values)
        self._length += len(values)
        width = self._length // self._MOST_POINTS + 1
        firsts = np.flatnonzero(np.diff(rows // width, prepend=-1))
        self.rows = rows[firsts]
        self.low, self.high = np.fmin.reduceat(low, firsts), np.fmax.reduceat(high, firsts)


class ChannelCount:
    """Running totals of one channel. Cycles and outline are kept only when asked for."""

    def __init__(self, channel: Channel, settings: CountSettings, *, keep: bool) -> None:
        self.channel, self._settings = channel, settings
        self.unit = settings.unit or channel.unit
        self.unit_is_guessed = self.unit is None
        self.samples = self.missing = 0
        self.count = self.max_range_mpa = self.h = self.damage = 0.0
        self.outline = Outline()
        self._keep = keep
        self._kept: list[Cycles] = []
        self._curve = named_curve(settings.curve)
        self._counter = RainflowCounter(settings.gate_mpa)

    def feed(self, readings: Floats) -> None:
        # While nothing but zeros has come there is no guess, and any unit gives the same stress.
        self.unit = self.unit or guess_unit(self.channel, readings)
        stress = readings * mpa_per_unit(self.unit or "MPa", self._settings.youngs_modulus_mpa)
        missing = int(np.isnan(stress).sum())
        self.missing += missing
        self.samples += len(stress) - missing
        self._add(self._counter.feed(stress))
        if self._keep and len(stress):
            self.outline.add(stress)

    def finish(self) -> None:
        self._add(self._counter.open_cycles(self._settings.residue))

    @property
    def cycles(self) -> Cycles:
        return join_cycles(self._kept)

    def doubt(self) -> str | None:
        if not self.samples:
            return Notice("no_readings", "caution", f'"{self.channel.name}" has no readings')
        span_mpa = float(np.ptp(self._counter.residue))
        doubt = unit_doubt(self.unit, span_mpa) if self.unit else None
        return doubt and Notice(
            "implausible_unit", "unsafe", f'"{self.channel.name}" {doubt}; --unit sets the unit'
        )

    def document(self) -> dict[str, Any]:
        return {
            "name": self.channel.name,
            "column": self.channel.number,
            "unit": self.unit,
            "unit_guessed": self.unit_is_guessed,
            "samples": self.samples,
            "missing": self.missing,
            "cycles": self.count,
            "max_range_mpa": self.max_range_mpa,
            "h": self.h,
            "damage": self.damage,
        }

    def _add(self, cycles: Cycles) -> None:
        self.count += float(cycles.counts.sum())
        self.max_range_mpa = max(self.max_range_mpa, cycles.max_range)
        self.h += damage_stress(cycles, self._settings.exponent)
        self.damage += miner_damage(cycles, self._curve)
        if self._keep:
            self._kept.append(cycles)


@dataclass(frozen=True)
class FileCount:
    path: Path
    settings: CountSettings
    rate_hz: float | None
    channels: list[ChannelCount]
    warnings: list[str]

    def cycle_table(self) -> pl.DataFrame:
        tables = []
        for count in self.channels:
            cycles = count.cycles
            columns = {"range_mpa": cycles.ranges, "mean_mpa": cycles.means, "count": cycles.counts}
            name = pl.lit(count.channel.name).alias("channel")
            tables.append(pl.DataFrame(columns).select(name, pl.all()))
        return pl.concat(tables)


def count_file(
    path: Path,
    columns: Sequence[str],
    settings: CountSettings,
    options: ReadOptions,
    *,
    rate_hz: float | None = None,
    keep_cycles: bool = False,
) -> FileCount:
    recording = open_recording(path, options)
    channels, warnings = _choose_channels(path, recording, columns, settings.unit)
    counts = [ChannelCount(channel, settings, keep=keep_cycles) for channel in channels]
    for group in grouped(counts, lambda count: count.channel.group):
        for block in recording.blocks([count.channel for count in group], times=False):
            for count, readings in zip(group, block.values, strict=True):
                count.feed(readings)
    for count in counts:
        count.finish()
    if not any(count.samples for count in counts):
        raise InputError(f"{path.name}: it holds no readings to count; check the file and --column")
    for unit in ("microstrain", "MPa"):
        # Only strain gives itself away by its size.
        if names := [c.channel.name for c in counts if c.unit_is_guessed and c.unit == unit]:
            text = (
                f"{path.name} states no unit for {', '.join(names)}, so {unit} is assumed; "
                "--unit sets it"
            )
            warnings.append(Notice("unit_assumed", "unsafe", text))
    warnings += [*recording.notes, *filter(None, (count.doubt() for count in counts))]
    warnings += _curve_warnings(settings.curve)
    own_rate_hz = sampling_rate_hz(recording, channels[0])
    if rate_hz and own_rate_hz and abs(own_rate_hz / rate_hz - 1) > 0.01:
        text = f"{path.name} has a rate of its own, {own_rate_hz:g} Hz; --rate is used"
        warnings.append(Notice("rate_overridden", "caution", text))
    return FileCount(path, settings, rate_hz or own_rate_hz, counts, warnings)


def _curve_warnings(name: str) -> list[str]:
    """A file has no dead load, thickness or net section, so its ranges go to the curve bare."""
    entry = catalogue_entry(name)
    needs = {
        f"{entry.stresses[0]} stress": entry.stresses[0] != "nominal",
        "a mean-stress rule": "none" not in entry.rules,
        "a size effect": entry.needs_thickness,
    }
    if not (lacking := " and ".join(need for need, is_needed in needs.items() if is_needed)):
        return []
    text = (
        f'"{entry.name}" belongs with {lacking}, but takes the ranges as they are here; '
        f"`shm curves {entry.name}` shows how to use it in a bridge file"
    )
    return [Notice("curve_without_corrections", "unsafe", text)]


def _choose_channels(
    path: Path, recording: Recording, columns: Sequence[str], unit: Unit | None
) -> tuple[list[Channel], list[str]]:
    channels = [recording.find(column) for column in columns] or list(recording.channels)
    for channel in channels:
        if unit and channel.unit and unit != channel.unit:
            raise InputError(
                f'{path.name}: "{channel.name}" is in {channel.stated_unit}, not {unit}; '
                "leave --unit out, or choose other columns with --column"
            )
    foreign = [c for c in channels if c.stated_unit and not c.unit and not (columns and unit)]
    listed = ", ".join(f'"{channel.name}" ({channel.stated_unit})' for channel in foreign)
    if foreign and (columns or len(foreign) == len(channels)):
        raise InputError(
            f"{path.name}: not in a known unit of strain or stress: {listed}; to count one all "
            "the same, give both --column and --unit"
        )
    if not channels:
        raise InputError(f"{path.name}: no column holds readings; check that it is a strain table")
    text = f"not strain or stress, and left out: {listed}"
    notes = [Notice("channels_left_out", "info", text)] if foreign else []
    return [channel for channel in channels if channel not in foreign], notes
