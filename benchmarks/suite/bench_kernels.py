"""The building blocks, each through the public function that is thinnest over its kernel."""

import numpy as np

import sigstab

from .processes import TYPICAL


class Autocovariance:
    params = ((1024, 65_536), (8, 39, 200))
    param_names = ("samples", "maxlag")

    def setup(self, samples, maxlag):
        self.x = TYPICAL.simulate(samples)
        self.gappy = np.where(np.arange(samples) % 100 == 50, np.nan, self.x)

    def time_complete(self, samples, maxlag):
        sigstab.autocovariance(self.x, maxlag)

    def time_with_gaps(self, samples, maxlag):
        sigstab.autocovariance(self.gappy, maxlag)


class Toeplitz:
    params = (8, 32, 256)
    param_names = ("order",)

    def setup(self, order):
        x = TYPICAL.simulate(4096)
        self.r = sigstab.autocovariance(x, order)
        self.column_and_row, self.b = (x[:order], x[order : 2 * order]), x[-order:]

    def time_levinson(self, order):
        sigstab.levinson(self.r)

    def time_solve_symmetric(self, order):
        sigstab.solve_toeplitz(self.r[:-1], self.b)

    def time_solve_general(self, order):
        sigstab.solve_toeplitz(self.column_and_row, self.b)


class BandedToeplitz:
    params = ((100, 10_000), (2, 8))
    param_names = ("size", "off_diagonals")

    def setup(self, size, off_diagonals):
        self.band, self.b = 0.4 ** np.arange(off_diagonals + 1), TYPICAL.simulate(size)

    def time_solve(self, size, off_diagonals):
        sigstab.solve_banded_toeplitz(self.band, self.b)


class ThreeStep:
    params = (4, 32, 256)
    param_names = ("nz",)

    def setup(self, nz):
        self.r = sigstab.autocovariance(TYPICAL.simulate(8192), 8 + nz, unbiased=True)

    def time_recursion(self, nz):
        sigstab.three_step(self.r, (4, 4), nz)
