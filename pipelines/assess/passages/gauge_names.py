"""The names of the gauges in stored data, which knows them by their place in a setup."""

from collections.abc import Mapping, Sequence
from typing import Any

from connectors.store import Store
from pipelines.site import Bridge

GaugeNames = Mapping[int, Sequence[str]]


def gauge_names(bridge: Bridge, store: Store, detail: str) -> GaugeNames:
    """Return, for each stored setup, the names of a detail's gauges in that setup's order.

    A gauge is known by its column. A column that no gauge reads today goes by its own name.
    """
    settings = bridge.settings
    ordered, today = settings.ordered_gauges(detail), settings.setup(detail)["gauges"]
    # Two loggers may use one column name, and then the detail's own gauge is meant.
    by_column = {settings.column_of(gauge): gauge for gauge in [*settings.gauges, *ordered]}

    def name(column: Any) -> str:
        return by_column.get(column, column if isinstance(column, str) else f"column {column}")

    return {
        number: ordered
        if setup.get("gauges", today) == today
        else [name(reading[0]) for reading in setup["gauges"]]
        for number, setup in store.setups().items()
    }
