"""Structures, grids and rhythms whose modes are known. Frequencies are damped ones, in Hz."""

from typing import NamedTuple

import numpy as np
from scipy import signal


class Modal(NamedTuple):
    fs: float
    frequency: tuple
    damping: tuple
    power: tuple
    noise: float  # the sensor's standard deviation
    drift: float = 0  # that of a wander with a time constant of 30 s

    def parts(self):
        """The numerator and denominator of each independent part, for unit white noise."""
        parts = [([self.noise], [1])]
        for frequency, damping, power in zip(self.frequency, self.damping, self.power, strict=True):
            pole = np.exp(2 * np.pi * frequency / self.fs * (1j - damping / np.sqrt(1 - damping**2)))
            a1, a2 = -2 * pole.real, abs(pole) ** 2
            variance = (1 + a2) / ((1 - a2) * ((1 + a2) ** 2 - a1**2))
            parts.append(([np.sqrt(power / variance)], [1, a1, a2]))
        if self.drift:
            pole = np.exp(-1 / (30 * self.fs))
            parts.append(([self.drift * np.sqrt(1 - pole**2)], [1, -pole]))
        return parts

    def simulate(self, seconds, rng):
        samples = round(seconds * self.fs)
        settling = round(
            self.fs * (min(np.multiply(self.frequency, self.damping)) ** -1 + 100 * bool(self.drift))
        )
        noise = rng.standard_normal((len(self.parts()), settling + samples))
        return sum(signal.lfilter(*part, row) for part, row in zip(self.parts(), noise, strict=True))[
            settling:
        ]

    def error_over_bound(self, model, samples):
        """Of the log spectrum; an efficient fit averages 1, and a lost mode gives 5 or more."""
        angles = (np.arange(8192) + 0.5) * np.pi / 8192
        truth = sum(abs(signal.freqz(*part, angles)[1]) ** 2 for part in self.parts())
        fitted = model.sigma2 * abs(signal.freqz(model.ma, model.ar, angles)[1]) ** 2
        return samples / 2 * np.mean(np.log(fitted / truth) ** 2) / (sum(model.order) + 1)

    def found(self, model, within=0.05):
        """For each true mode, the damping ratio of a pole near it that is under 25%; otherwise NaN."""
        s = model.fs * np.log(np.roots(np.trim_zeros(model.ar, "b")).astype(complex))
        frequency, damping = s.imag / (2 * np.pi), -s.real / abs(s)
        near = [(abs(frequency / true - 1) < within) & (damping < 0.25) for true in self.frequency]
        return np.array([damping[each].min() if each.any() else np.nan for each in near])


GRID = Modal(30, (0.25, 0.4, 0.8), (0.07, 0.05, 0.04), (0.4, 0.4, 0.2), 0.1, drift=2)
RHYTHMS = Modal(1000, (6, 10), (0.1, 0.04), (0.5, 0.5), 0.1)
BUILDING = Modal(25, (0.9, 2.6, 4.2, 5.4, 6.2), (0.01, 0.012, 0.015, 0.02, 0.02), (3, 2, 2, 1, 0.5), 0.3)


def random_modes(count, top, rng):
    """Modes up to `top` cycles a sample, and the seconds that hold 200 cycles of the lowest."""
    frequency = top / np.cumprod([1, *rng.uniform(1.35, 1.6, count - 1)])
    power = rng.uniform(0.5, 1.5, count) / count
    return Modal(
        1, frequency, rng.uniform(0.01, 0.05, count), power, rng.uniform(0.06, 0.3)
    ), 200 / frequency[-1]
