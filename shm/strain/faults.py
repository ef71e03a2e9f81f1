"""What can be wrong with a gauge's signal."""

from dataclasses import dataclass

SPIKE = "spike"  # a few samples far off; they are replaced
DROPOUT = "dropout"  # a jump to a constant value; the samples are left out
FLAT = "flat"  # a noisy signal that stops changing
STILL = "still"  # no change, with no sign of noise nearby: a fault only if it adjoins a flat line
CLIPPED = "clipped"  # peaks cut off at the logger's limit
DEAF = "deaf"  # a gauge feels far less of a train than the others of its detail say it must
IMPACT = "impact"  # a sharp peak that was judged real: no fault, but worth a flag
REZERO = "rezero"  # the level jumps and stays
JUMP = "jump"  # the level jumps inside movement: no fault alone, but evidence of one
ERRATIC = "erratic"  # faults so dense that the signal between them is not stress either
FAINT = "faint"  # an event that is too small to start a passage: no fault, but traffic is missed
NO_DATA = "no_data"  # the logger marked the readings as missing
LEAST_NO_DATA_NS = 490_000_000


@dataclass(frozen=True)
class Fault:
    kind: str
    start_ns: int
    end_ns: int
    gauge: int  # its place among the detail's gauges
    size_mpa: float = 0.0

    @property
    def is_telling(self) -> bool:
        """Whether it shows a fault by itself."""
        is_short = self.kind == NO_DATA and self.end_ns - self.start_ns < LEAST_NO_DATA_NS
        return not (is_short or self.kind in (JUMP, STILL, IMPACT, FAINT))


@dataclass(frozen=True)
class FaintEvent(Fault):
    """An event under the threshold, in a detail's signal. `size_mpa` is its swing."""

    h: float = 0.0  # roughly its sum of range^3
    noise_mpa: float = 0.0  # the swing of the signal beside it
