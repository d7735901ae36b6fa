"""The polynomial functions. Those that take a stack get 100 rows."""

import numpy as np

import sigstab

from .processes import polynomials

ROWS = 100


def _spectra(rows):
    return np.array([np.correlate(row, row, "full")[len(row) - 1 :] for row in rows])


class _Degrees:
    params = (4, 16)
    param_names = ("degree",)

    def setup(self, degree, *_):
        self.stable, self.unstable = polynomials(ROWS, degree, 0.98), polynomials(ROWS, degree, 1.05)


class Stability(_Degrees):
    def time_is_stable(self, degree):
        sigstab.is_stable(self.stable[0])

    def time_is_stable_stack(self, degree):
        sigstab.is_stable(self.stable)

    def time_count_zeros(self, degree):
        sigstab.count_zeros(self.unstable[0])

    def time_pin_zeros(self, degree):
        sigstab.pin_zeros(self.stable[0], [1.0])

    def time_zeros_to_circle(self, degree):
        sigstab.zeros_to_circle(self.unstable[0] + self.unstable[0, ::-1])


class Stabilize(_Degrees):
    params = (
        (4, 16),
        (
            "reflect",
            "clip-roots",
            "clip-reflection",
            "truncate",
            "backtrack",
            "shrink",
            "double-inverse",
            "nearest",
        ),
    )
    param_names = ("degree", "method")

    def time_stack(self, degree, method):
        sigstab.stabilize(self.unstable, method)


class NearestStable(_Degrees):
    params = ((2, 4), ("newton", "descent", "pinned"))
    param_names = ("degree", "method")

    def time_one(self, degree, method):
        sigstab.nearest_stable(self.unstable[0], method=method)


class MakePositive:
    params = ((4, 16), ("nearest", "bisect", "pair-zeros"))
    param_names = ("degree", "method")

    def setup(self, degree, method):
        rows = polynomials(ROWS, degree, 0.98)
        self.dipping = _spectra(rows)
        self.dipping[:, 0] -= 2 * np.abs(np.fft.rfft(rows, 4096)).min(axis=1) ** 2

    def time_stack(self, degree, method):
        sigstab.make_positive(self.dipping, method)


class Factorization(_Degrees):
    params = ((4, 16), ("newton", "riccati"))
    param_names = ("degree", "method")

    def setup(self, degree, method):
        super().setup(degree)
        self.spectra = _spectra(self.stable)

    def time_spectral_factor(self, degree, method):
        sigstab.spectral_factor(self.spectra, method)

    def time_minimum_phase(self, degree, method):
        sigstab.minimum_phase(self.unstable, method)


class Conversions(_Degrees):
    def setup(self, degree):
        super().setup(degree)
        self.reflection, self.angles = sigstab.poly2rc(self.stable), sigstab.poly2lsf(self.stable)
        self.spectra = _spectra(self.stable)

    def time_poly2rc(self, degree):
        sigstab.poly2rc(self.stable)

    def time_rc2poly(self, degree):
        sigstab.rc2poly(self.reflection)

    def time_poly2lsf(self, degree):
        sigstab.poly2lsf(self.stable)

    def time_lsf2poly(self, degree):
        sigstab.lsf2poly(self.angles)

    def time_is_positive(self, degree):
        sigstab.is_positive(self.spectra)
