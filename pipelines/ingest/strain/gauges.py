"""From the channels of a file or a message to the stress at each detail."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatch
from pathlib import Path

import numpy as np

from connectors.formats import Channel, Recording
from pipelines.site import Bridge
from pipelines.site.settings.bridge import BridgeTable
from shm.arrays import Floats, Ints
from shm.errors import InputError
from shm.notices import Notice
from shm.strain.spikes import impacts_ns, peak_times_ns
from shm.strain.units import Unit, mpa_per_unit, unit_warning


class GaugeColumn:
    """One gauge in one file or message. It remembers the extremes that it has read."""

    def __init__(self, bridge: Bridge, gauge: str, channel: Channel, source: str) -> None:
        self.channel = channel
        self._place = f"{bridge.file}: gauges.{gauge}"
        self._column = f'"{channel.name}" in {source}'
        self._unit = self._agreed_unit(bridge.settings.gauges[gauge].unit)
        self._factor = mpa_per_unit(self._unit, bridge.settings.youngs_modulus_mpa)
        self._low, self._high = np.inf, -np.inf
        self.is_whole = True  # whether the last block had a value in every row

    @property
    def has_readings(self) -> bool:
        return bool(self._low <= self._high)

    def stress_mpa(self, readings: Floats) -> Floats:
        with np.errstate(invalid="ignore"):  # a logger's NaN may be a signalling one
            stress = np.multiply(readings, self._factor, dtype=np.float64)
        low, high = stress.min(initial=np.inf), stress.max(initial=-np.inf)
        self.is_whole = math.isfinite(low) and math.isfinite(high)
        if not self.is_whole:
            low, high = (
                np.fmin.reduce(stress, initial=np.inf),
                np.fmax.reduce(stress, initial=-np.inf),
            )
        self._low, self._high = min(self._low, low), max(self._high, high)
        return stress

    def warnings(self) -> Iterator[Notice]:
        if self.channel.stated_unit and not self.channel.unit:
            # Not refused: a logger's label is often left over from before its scaling.
            yield Notice(
                "unit_label_differs",
                "caution",
                f"{self._place}.unit: {self._column} is labelled {self.channel.stated_unit}, "
                f"but was read as {self._unit}; check the column and the unit",
            )
        column = f"{self._place}: {self._column}"
        if not self.has_readings:
            yield Notice("no_readings", "caution", f"{column} has no readings")
        elif self._low == self._high:
            text = f"{column} never changes; the gauge may be dead"
            yield Notice("constant_readings", "unsafe", text)
        elif warning := self.unit_warning():
            text = f"{warning}; if the unit is wrong, correct it and ingest the file again"
            yield Notice(warning.code, warning.severity, text)

    def unit_warning(self) -> Notice | None:
        span_mpa = float(self._high - self._low)
        # Short of a thousandfold error, too wide a span is a spike, and cleaning's to report.
        if text := unit_warning(self._unit, span_mpa, spikes_too=False):
            return Notice(
                "implausible_unit", "unsafe", f"{self._place}.unit: {self._column} {text}"
            )
        return None

    def _agreed_unit(self, given: Unit | None) -> Unit:
        stated, column = self.channel.stated_unit, self._column
        if given and self.channel.unit and given != self.channel.unit:
            raise InputError(
                f'{self._place}.unit: it is "{given}", but {column} is in {stated}; '
                f'write unit = "{self.channel.unit}"'
            )
        if unit := given or self.channel.unit:
            return unit
        raise InputError(
            f"{self._place}.unit: missing, and {column} states no unit of strain or stress; "
            'write unit = "strain", "microstrain" or "MPa"'
        )


class GaugeMap:
    """The details that a file or a message serves, and the channels in it that they need.

    Channels go by their gauge's id, and a gauge's thermometer by `thermometer_of` that id.
    """

    def __init__(self, bridge: Bridge, channels: Mapping[str, Channel], source: str) -> None:
        self._settings = settings = bridge.settings
        self.channels = dict(channels)
        self.details = {
            name: settings.ordered_gauges(name)
            for name, detail in settings.details.items()
            if detail.gauges and set(detail.gauges) <= channels.keys()
        }
        self.columns = {
            gauge: GaugeColumn(bridge, gauge, channel, source)
            for gauge, channel in channels.items()
            if gauge in settings.gauges
        }
        # A dummy gauge feels no train, so it is no witness of one.
        self._witnesses = channels.keys() & settings.gauges_in_use()

    def stresses(
        self, times_ns: Ints, readings: Sequence[Floats]
    ) -> tuple[dict[str, Floats], Ints]:
        """Return each detail's stresses, a column a gauge, and the gauges' shared impacts.

        `readings` are in the order of `channels`. A last column holds any thermal stress.
        """
        values = dict(zip(self.channels, readings, strict=True))
        seen = []
        for gauge, column in self.columns.items():
            values[gauge] = column.stress_mpa(values[gauge])
            # At once, while the samples are still in the processor's cache.
            if gauge in self._witnesses and len(self._witnesses) > 1:
                seen.append(peak_times_ns(times_ns, values[gauge]))
        stresses = {}
        for detail, gauges in self.details.items():
            columns = [values[gauge] for gauge in gauges]
            thermal = {g: mpa for g in gauges if (mpa := self._thermal_mpa(g, values)) is not None}
            if thermal:
                weights = self._settings.details[detail].gauge_weights()
                known = [weights[gauge] * stress for gauge, stress in thermal.items()]
                columns.append(sum(known[1:], known[0]))
            stresses[detail] = columns[0] if len(columns) == 1 else np.stack(columns).T
        return stresses, impacts_ns(seen)

    def is_whole(self, detail: str) -> bool:
        """Whether the detail's gauges had a value in every row of the last block."""
        return all(self.columns[gauge].is_whole for gauge in self.details[detail])

    def _thermal_mpa(self, gauge: str, values: Mapping[str, Floats]) -> Floats | None:
        table = self._settings.gauges[gauge]
        if table.dummy is None and table.temperature is None:
            return None
        missing = np.full(len(values[gauge]), np.nan)
        if table.temperature is None:
            return values.get(table.dummy or "", missing)
        mpa_per_c = table.temperature.microstrain_per_c * mpa_per_unit(
            "microstrain", self._settings.youngs_modulus_mpa
        )
        return values.get(thermometer_of(gauge), missing).astype(np.float64) * mpa_per_c


def thermometer_of(gauge: str) -> str:
    return f"{gauge}.temperature"


def wanted_columns(settings: BridgeTable, gauge: str) -> dict[str, str | int]:
    """Return the columns that a gauge needs, by the name that they go by."""
    table, columns = settings.gauges[gauge], {gauge: settings.column_of(gauge)}
    if table.dummy is not None:
        columns[table.dummy] = settings.column_of(table.dummy)
    if table.temperature is not None:
        columns[thermometer_of(gauge)] = table.temperature.column
    return columns


def gauges_in_file(bridge: Bridge, path: Path, recording: Recording) -> list[GaugeMap]:
    """Return a map for each group of channels that the file samples together."""
    settings = bridge.settings
    groups: dict[int, dict[str, Channel]] = {}
    for detail in settings.details.values():
        channels = {}
        for gauge in detail.gauges:
            if fnmatch(path.name.lower(), (settings.gauges[gauge].files or "*").lower()):
                for name, column in wanted_columns(settings, gauge).items():
                    try:
                        channels[name] = recording.find(column)
                    except InputError as error:
                        raise InputError(f"{bridge.file}: gauges.{name}.column: {error}") from None
        if channels:
            groups.setdefault(channels[detail.gauges[0]].group, {}).update(channels)
    if not groups:
        raise InputError(
            f"{bridge.file}: no detail has its gauges in {path.name}; "
            "check the details' gauges, and the gauges' `files` patterns"
        )
    return [GaugeMap(bridge, channels, path.name) for channels in groups.values()]
