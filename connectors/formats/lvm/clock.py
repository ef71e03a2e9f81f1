"""The time of an LVM file's rows, from its segments' headers and its X column."""

import re
from datetime import datetime

import numpy as np

from connectors.formats.clocks.stamps import FIRST_YEAR, LAST_YEAR
from connectors.formats.clocks.zones import moment_ns
from connectors.formats.lvm.segments import RowRun, Tags
from connectors.formats.problems import ContentError
from connectors.formats.table.cells import to_float
from shm.arrays import SECOND_NS, Floats, Ints

_USUAL_RATES_HZ = sorted(2**a * 3**b * 5**c for a in range(14) for b in range(2) for c in range(6))


def tag_cell(tags: Tags, tag: str, place: int) -> str:
    """Return a tag's cell for the channel at this place among the headings."""
    cells = tags.get(tag, [])
    return cells[place] if place < len(cells) else ""


def start_of(tags: Tags, place: int) -> datetime | None:
    text = f"{tag_cell(tags, 'Date', place)} {tag_cell(tags, 'Time', place)}"
    found = re.fullmatch(r"(\d{4})/(\d\d)/(\d\d) (\d\d:\d\d:\d\d)(?:[.,](\d+))?", text)
    if not found or not FIRST_YEAR <= int(found[1]) <= LAST_YEAR:
        return None
    try:
        return datetime.fromisoformat("{}-{}-{}T{}.{}".format(*found.groups("0")))
    except ValueError:
        return None


def step_of(tags: Tags, place: int) -> float | None:
    text = tag_cell(tags, "Delta_X", place)
    step_s = to_float(text, ",") or 0
    # LabVIEW gives single readings a step of 1, however often they come.
    if not 0 < step_s < 1e6 or (step_s == 1 and tag_cell(tags, "Samples", place) == "1"):
        return None
    if re.fullmatch(r"0[.,]\d{6}", text):
        # Six decimals turn 1024 Hz into 1023.5, which drifts by 40 s a day.
        rates = [rate for rate in _USUAL_RATES_HZ if abs(1 / rate - step_s) < 5.01e-7]
        return 1 / rates[0] if len(rates) == 1 else step_s
    return step_s


class SegmentClock:
    """Times the runs of one pass, in order: in UTC if the file is dated, else by X alone.

    A header with a new date and time puts its first row there. X counts on from that row.
    """

    def __init__(self, place: int, timezone: str, *, dated: bool) -> None:
        self._place, self._timezone, self._dated = place, timezone, dated
        self._segment, self._rows = -1, 0
        self._start: datetime | None = None
        self._zero_ns = 0
        self._segment_start_ns: int | None = None

    def times_ns(self, run: RowRun, x_s: Floats | None) -> Ints:
        is_new = run.segment != self._segment
        if is_new:
            self._segment, self._rows = run.segment, 0
        if x_s is None:
            x_s = self._even_x_s(run)
        self._rows += x_s.size
        if (wrong := np.flatnonzero(~(np.abs(x_s) < 9e9))).size:
            raise ContentError("the time is missing; correct the row", run.lines[wrong[0]])
        x_ns = np.rint(x_s * SECOND_NS).astype(np.int64)
        if is_new and self._dated:
            self._anchor(run, int(x_ns[0]))
        times: Ints = x_ns + self._zero_ns
        self._require_advance(run, times[1:] if is_new else times, int(times[0]), is_new=is_new)
        return times

    def _even_x_s(self, run: RowRun) -> Floats:
        first_s = to_float(tag_cell(run.tags, "X0", self._place), ",") or 0
        step_s = step_of(run.tags, self._place) or 0
        return first_s + (self._rows + np.arange(run.lines.size)) * step_s

    def _anchor(self, run: RowRun, x_ns: int) -> None:
        start = start_of(run.tags, self._place)
        if start is None:
            raise ContentError("its segment has no date and time; correct them", run.lines[0])
        if start != self._start:
            self._start, self._zero_ns = start, moment_ns(start, self._timezone) - x_ns

    def _require_advance(self, run: RowRun, later: Ints, first_ns: int, *, is_new: bool) -> None:
        """Refuse time that starts over, since ingest would take the rows for repeats."""
        last_start = self._segment_start_ns
        restarts = is_new and last_start is not None and first_ns <= last_start
        if is_new:
            self._segment_start_ns = first_ns
        back = np.flatnonzero(later < (self._segment_start_ns or 0) + 1)
        if restarts or back.size:
            raise ContentError(
                "the time starts over; split the file here",
                run.lines[0] if restarts else run.lines[back[0] + is_new],
            )
