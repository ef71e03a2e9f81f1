"""The options that describe an inspection."""

from typing import TYPE_CHECKING, Annotated

import typer

from pipelines.cli.options import above_zero
from shm.errors import InputError

if TYPE_CHECKING:
    from pipelines.site.settings.inspection import FindingTable


Method = Annotated[
    str | None, typer.Option(metavar="NAME", help="visual, magnetic-particle or ultrasonic.")
]
PodMean = Annotated[float | None, above_zero("MM", "Your own curve: POD = 1 - exp(-a / MM).")]
PodMedian = Annotated[
    float | None, above_zero("MM", "Your own curve: POD = 1 - 1 / (1 + (a / MM)^B).")
]
PodSlope = Annotated[float | None, above_zero("B", "Goes with --pod-median.")]
_FLAGS = {
    "method": "--method",
    "pod": "--pod-mean or --pod-median",
    "size_mm": "--size",
    "sizing_sd_mm": "--sizing-sd",
    "initial_mm": "--initial",
}


def pod_from(mean: float | None, median: float | None, slope: float | None) -> object:
    """Return the curve of detection as a settings file has it, or None if no flag gives one."""
    if (median is None) != (slope is None) or (mean and median):
        raise InputError("give --pod-mean alone, or --pod-median together with --pod-slope")
    if median:
        return {"median_mm": median, "slope": slope}
    return mean and {"dist": "exponential", "mean": mean}


def finding_from(**keys: object) -> "FindingTable":
    """Return the finding with these keys. An error names the flag, not the key."""
    from pydantic import ValidationError

    from pipelines.site.settings.inspection import FindingTable

    try:
        return FindingTable.model_validate({k: v for k, v in keys.items() if v is not None})
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"{_FLAGS[fault['ctx']['key']]}: {fault['msg']}") from None
