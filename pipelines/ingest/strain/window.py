"""Which stored passages new samples can change, and which samples that takes to find out.

Detection looks only so far around each moment. So the samples near a hole in the coverage are
kept, and when data for the hole arrives, in whatever order, that neighbourhood is searched again.
"""

from dataclasses import dataclass

from connectors.store.passages import Passages
from shm.arrays import DAY_NS, SECOND_NS
from shm.strain.bursts import CUT_EVERY_S, LEVEL_S, LONGEST_LULL_S
from shm.strain.cleaning import CLEANING_REACH_S
from shm.strain.detection import MARGIN_S, STEP, STOP, Detection
from shm.strain.movement import NOISE_PAST_S, REACH_S
from shm.strain.time_bins import cell_at, cell_start_ns

_REACH_S = CLEANING_REACH_S + REACH_S + LEVEL_S + MARGIN_S


@dataclass(frozen=True)
class Window:
    """Cells to search again. Its edges fall between stored passages."""

    cells: range

    @property
    def start_ns(self) -> int:
        return cell_start_ns(self.cells.start)

    @property
    def end_ns(self) -> int:
        return cell_start_ns(self.cells.stop) - 1


@dataclass(frozen=True)
class SearchReach:
    """How far the effect of a sample spreads, for one detail."""

    passages: Passages
    detection: Detection

    @property
    def backward_ns(self) -> int:
        return round((_REACH_S + self.detection.hold_s) * SECOND_NS)

    @property
    def context_ns(self) -> int:
        """How much signal before a window sets the noise level within it."""
        return NOISE_PAST_S * SECOND_NS + self.backward_ns

    @property
    def forward_ns(self) -> int:
        """The noise level, then a train that stands, then the cut of an endless passage."""
        return self.context_ns + self._longest_stop_ns + CUT_EVERY_S * SECOND_NS

    def window(self, start_ns: int, end_ns: int) -> Window:
        """Return what samples from `start_ns` to `end_ns` can change."""
        first_ns = self._passage_around(start_ns - self.backward_ns)[0]
        # What comes next may prove to be the tail of the train before.
        lull_ns = first_ns - LONGEST_LULL_S * SECOND_NS
        earlier_ns = self.passages.last_start_before(first_ns, lull_ns)
        first_ns = first_ns if earlier_ns is None else earlier_ns
        # A train that has not been seen to leave may leave in the new samples.
        if stopped := self._recent([STEP], first_ns):
            first_ns = min(first_ns, stopped[0])
        last_ns = self._passage_around(end_ns + self.forward_ns)[1]
        # What was taken for an arrival may prove a departure, and so on along a chain of stops.
        while last_ns < end_ns + DAY_NS and (stops := self._recent([STEP, STOP], last_ns)):
            last_ns = self._passage_around(stops[1] + self._longest_stop_ns + SECOND_NS)[1]
        return Window(range(cell_at(first_ns), cell_at(last_ns) + 1))

    def needed(self, window: Window) -> tuple[int, int]:
        """Return the time whose samples a search of the window reads."""
        return window.start_ns - self.context_ns, window.end_ns + self.backward_ns

    def settled(self, start_ns: int, end_ns: int) -> tuple[int, int] | None:
        """Return the part of a covered stretch that no search at either end will read."""
        if end_ns - start_ns < self.forward_ns + self.context_ns:
            return None
        first_ns = self.needed(self.window(start_ns, start_ns))[1] + 1
        last_ns = self.needed(self.window(end_ns, end_ns))[0] - 1
        return (first_ns, last_ns) if first_ns < last_ns else None

    @property
    def _longest_stop_ns(self) -> int:
        return round(self.detection.longest_stop_s * SECOND_NS)

    def _recent(self, flags: list[str], time_ns: int) -> tuple[int, int] | None:
        return self.passages.span_of_flagged(flags, time_ns - self._longest_stop_ns, time_ns)

    def _passage_around(self, time_ns: int) -> tuple[int, int]:
        cell = cell_at(time_ns)
        return self.passages.widen(cell_start_ns(cell), cell_start_ns(cell + 1) - 1)
