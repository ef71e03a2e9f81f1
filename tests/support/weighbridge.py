"""A simulated bridge for the weighing's tests. It shares no code with the product.

Its lines are closed forms of beam theory, which the weighing is never given.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import bilinear, lfilter

from shm.strain.trace import Trace
from shm.traffic.crossing import Axles


@dataclass(frozen=True)
class Train:
    # Each is an axle load in kN, axles a bogie, their spacing, between bogies, and the coupling.
    vehicles: tuple

    @property
    def bogies(self):
        found, at_m = [], 0.0
        for load_kn, count, spacing_m, between_m, coupling_m in self.vehicles:
            for after_m in (between_m, coupling_m):
                found.append((at_m + spacing_m * np.arange(count), load_kn))
                at_m = found[-1][0][-1] + after_m
        return found

    @property
    def axles(self):
        loads = [load for places, load in self.bogies for _ in places]
        return Axles(np.concatenate([places for places, _ in self.bogies]), np.array(loads, float))

    @property
    def bogie_loads_kn(self):
        return np.array([load * len(places) for places, load in self.bogies])

    @property
    def bogie_spacings_m(self):
        return np.diff([places.mean() for places, _ in self.bogies])


LOCOMOTIVE = (205, 3, 1.85, 4.8, 4.6)
KNOWN = Train((LOCOMOTIVE, (120, 2, 2.5, 14.0, 4.9), (200, 2, 1.8, 7.2, 3.3)))
RAILCAR = Train(((95, 2, 2.5, 14.0, 5.1), (143, 2, 2.5, 14.0, 5.1)))
EXPRESS = Train(((215, 2, 2.8, 7.1, 5.5), *[(110 + 5 * k, 2, 2.6, 16.4, 4.8) for k in range(7)]))
# Its axles are as close at a coupling as in a bogie.
ORE = Train((LOCOMOTIVE, *8 * [(290, 2, 1.8, 4.9, 1.8)]))
FREIGHT = Train(
    (
        LOCOMOTIVE,
        *[((225, 55, 160, 225, 90)[k % 5], 2, 1.8, 7.2 + k % 3 * 2.5, 3.3) for k in range(24)],
    )
)


@dataclass(frozen=True)
class Stringer:
    """A span with partly fixed ends, under rails that spread each axle."""

    span_m: float = 4.34
    gauges: tuple = (0.5, 0.27, 0.73)  # as shares of the span
    modulus_mm3: float = 4e6
    fixity: float = 0.3
    spread_m: float = 0.5
    frequency_hz: float = 22.0
    noise_mpa: float = 0.4
    rate_hz: float = 200.0

    def line(self, gauge, at_m):
        length, share = self.span_m, self.gauges[gauge]

        def moment(a):
            a = np.clip(a, 0, length)
            b = length - a
            free = np.minimum(a * (1 - share), b * share)
            return free - self.fixity * a * b * (b * (1 - share) + a * share) / length**2

        spread = moment(at_m - self.spread_m) + 2 * moment(at_m) + moment(at_m + self.spread_m)
        return spread / 4 * 1e6 / self.modulus_mm3

    def crossing(self, train, speed_m_s, direction=1, acceleration=0.0, seed=0, lead_s=8.0):
        """Return each gauge's stress. The first axle enters after `lead_s`, at this speed."""
        axles = train if isinstance(train, Axles) else train.axles
        way_m = axles.behind_first_m[-1] + self.span_m + 2
        last_m_s = np.sqrt(speed_m_s**2 + 2 * acceleration * way_m)
        duration_s = 2 * way_m / (speed_m_s + last_m_s)
        times_s = np.arange(-lead_s, duration_s + lead_s, 1 / self.rate_hz)
        during_s = np.clip(times_s, -1, duration_s + 1)
        front_m = speed_m_s * during_s + acceleration * during_s**2 / 2
        return self.stress(axles, front_m, direction, seed)

    def stress(self, axles, front_m, direction=1, seed=0):
        random = np.random.default_rng(seed)
        times_s = np.arange(len(front_m)) / self.rate_hz
        stress, force = np.zeros((len(self.gauges), len(front_m))), np.zeros(len(front_m))
        for behind_m, load_kn in zip(axles.behind_first_m, axles.loads_kn, strict=True):
            on = np.abs(front_m - behind_m - self.span_m / 2) < self.span_m / 2 + self.spread_m
            at_m = front_m[on] - behind_m
            at_m = at_m if direction == 1 else self.span_m - at_m
            # Each axle bounces by 3 %, and its wheels are rough.
            phase = 2 * np.pi * (random.uniform(1.5, 4) * times_s[on] + random.random())
            wheel_kn = load_kn * (1 + 0.03 * np.sin(phase))
            for gauge in range(len(self.gauges)):
                stress[gauge, on] += wheel_kn * self.line(gauge, at_m)
            rough = 1 + 0.1 * random.standard_normal(len(at_m))
            force[on] += rough * wheel_kn * np.sin(np.pi * np.clip(at_m / self.span_m, 0, 1))
        # The first mode, with 2 % damping: what it adds to the static response.
        omega = 2 * np.pi * self.frequency_hz
        ringing = lfilter(*bilinear([-1, 0, 0], [1, 0.04 * omega, omega**2], self.rate_hz), force)
        mode = np.sin(np.pi * np.array(self.gauges)) * 0.8 * self.line(0, self.span_m / 2)
        return stress + np.outer(mode, ringing) + random.normal(0, self.noise_mpa, stress.shape)

    def traces(self, stress):
        times_ns = np.rint(np.arange(stress.shape[1]) * 1e9 / self.rate_hz).astype(np.int64)
        return [Trace(times_ns, row) for row in stress]
