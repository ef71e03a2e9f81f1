"""What hum and noise add to a detail's h(w), and trains that were once taken for noise."""

from collections.abc import Iterator, Sequence

import numpy as np

from connectors.store import PassageTable, Store, Stretch
from connectors.store.gauges import TRAINS
from connectors.times import iso
from pipelines.assess.passages.approximations import highest_gate_mpa
from pipelines.assess.passages.selection import PassageSelection
from pipelines.assess.results.data import NoiseSummary
from pipelines.site import Bridge
from shm.arrays import SECOND_NS, Floats, Ints
from shm.fatigue.resistance import Effects, largest_ranges
from shm.formatting import count, percent
from shm.notices import Notice
from shm.strain.added_noise import (
    NOISE_RANGE_IN_SD,
    NOTABLE_NOISE_SHARE,
    added_noise,
    low_pass_for,
    usual_noise,
)
from shm.strain.detection import CUT, GAP, MARGIN_S, NOISE, STEP, STOP
from shm.strain.movement import NOISE_PAST_S
from shm.strain.noise import is_noise

_MOST_WAVEFORMS, _MOST_SAMPLES = 8, 80_000
# A burst of noise has a far larger range than this many deviations of the noise beside it.
_BURST_OVER_BESIDE = 20


def noise_summary(
    bridge: Bridge, store: Store, detail: str, passages: PassageTable, h: Floats
) -> NoiseSummary | None:
    """Return the noise in a few of these passages, of the newest, whose waveforms are kept."""
    whole = passages.is_measured & (h > 0) & ~passages.flagged(CUT, GAP, STEP, STOP)
    starts_ns, h = passages.start_ns[whole], h[whole]
    if not len(h):
        return None
    recent = starts_ns >= starts_ns[-1] - bridge.settings.keep.limits()[1]
    exponent = bridge.settings.details[detail].resistance().exponent
    found, samples = {}, 0
    drawn_ns = _drawn(starts_ns[recent], h[recent]).tolist()
    for start_ns in dict.fromkeys(drawn_ns):
        if samples < _MOST_SAMPLES and (waveform := store.passages(detail).waveform(start_ns)):
            samples += len(waveform)
            if noise := added_noise(waveform, bridge.settings.gate_mpa, exponent):
                found[start_ns] = noise
    if not found:
        return None
    usual = usual_noise([found[start_ns] for start_ns in drawn_ns if start_ns in found])
    return NoiseSummary(
        h_share=usual.h_share,
        noise_mpa=usual.noise_mpa,
        hum_hz=usual.hum_hz,
        hum_mpa=usual.hum_mpa,
        passages=len(found),
    )


def _drawn(starts_ns: Ints, h: Floats) -> Ints:
    """Draw passages in proportion to their h, in an order that jumps about in time."""
    shares = (0.5 + np.arange(_MOST_WAVEFORMS) * 5 % _MOST_WAVEFORMS) / _MOST_WAVEFORMS
    return np.asarray(starts_ns[np.searchsorted(np.cumsum(h), shares * h.sum())])


def noise_warnings(
    bridge: Bridge,
    detail: str,
    noise: NoiseSummary | None,
    effects: Effects,
    stretches: Sequence[Stretch],
) -> Iterator[Notice]:
    if noise is None or noise.h_share <= NOTABLE_NOISE_SHARE:
        return
    settings, changes = bridge.settings, []
    cutoff_hz = low_pass_for(noise.hum_hz)
    highest_hz = SECOND_NS / (2 * max(stretches[-1].period_ns, 1))
    if cutoff_hz and cutoff_hz < min(settings.low_pass_hz or np.inf, highest_hz):
        changes.append(f"low_pass_hz = {cutoff_hz:g}")
    gate_mpa = float(f"{NOISE_RANGE_IN_SD * noise.noise_mpa:.2g}")
    if settings.gate_mpa < gate_mpa < highest_gate_mpa(bridge, detail, effects):
        changes.append(f"gate_mpa = {gate_mpa:g}")
    remedy = "check the logger's shielding and anti-alias filter"
    if changes:
        remedy = f"write {' or '.join(changes)} in {bridge.file} and ingest again, or {remedy}"
    yield Notice(
        "noise_adds_cycles",
        "caution",
        f"about {percent(noise.h_share, 0)} of h(w) comes from {noise.words}, so the damage is "
        f"too high, unless that is real vibration; {remedy}",
    )


def mistaken_noise_warnings(
    bridge: Bridge, store: Store, detail: str, selection: PassageSelection
) -> Iterator[Notice]:
    """Warn of stored passages that are flagged as noise, and that today's test would count."""
    passages = selection.passages
    passages = passages.only(passages.flagged(NOISE) & ~selection.excluded)
    ranges_mpa = largest_ranges(passages.cycles, passages.sizes)
    passages = passages.only(ranges_mpa < _BURST_OVER_BESIDE * passages.noise_mpa)
    if len(passages):
        # Earlier versions kept no readings of each gauge, so a passage with one had today's test.
        span_ns = int(passages.start_ns[0]), int(passages.start_ns[-1])
        for readings in store.gauge_readings(detail, TRAINS).between(*span_ns).values():
            passages = passages.only(~np.isin(passages.start_ns, readings["time_ns"]))
    # Waveforms are kept for the newest. Where there is none, steady noise is the only evidence.
    verdicts, margin_ns = [], MARGIN_S * SECOND_NS
    for row in range(len(passages))[: -_MOST_WAVEFORMS - 1 : -1]:
        if waveform := store.passages(detail).waveform(int(passages.start_ns[row])):
            crossing = waveform.between(waveform.start_ns + margin_ns, waveform.end_ns - margin_ns)
            verdicts.append(is_noise(crossing.stress_mpa, float(passages.noise_mpa[row])))
    if not len(passages) or 2 * sum(verdicts) > len(verdicts):
        return
    around_ns = NOISE_PAST_S * SECOND_NS
    first, last = (
        iso(int(time_ns) // SECOND_NS * SECOND_NS)
        for time_ns in (passages.start_ns[0] - around_ns, passages.end_ns[-1] + around_ns)
    )
    yield Notice(
        "trains_taken_for_noise",
        "unsafe",
        f"an earlier version left out {count(len(passages), 'passage')} as noise that may be "
        f"trains in steady hum; if you have the files of that time, run `shm forget {bridge.id} "
        f"--detail {detail} --from {first} --to {last} --yes`, and ingest them again",
    )
