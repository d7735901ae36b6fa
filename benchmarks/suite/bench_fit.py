"""One model of a record: time against method, order, nz and length."""

import numpy as np

import sigstab

from .processes import TYPICAL, speech


class ARMAMethods:
    params = (("refined", "three-step", "yule-walker", "ml"), (256, 1024, 16_384))
    param_names = ("method", "samples")

    def setup(self, method, samples):
        self.x = TYPICAL.simulate(samples)

    def time_fit(self, method, samples):
        sigstab.fit(self.x, (4, 4), method=method)


class ARMethods:
    params = (("refined", "yule-walker", "burg", "least-squares", "ml"), (4, 16, 32))
    param_names = ("method", "order")

    def setup(self, method, order):
        self.x = speech()[16_000:17_024]

    def time_fit(self, method, order):
        sigstab.fit(self.x, order, method=method)


class SlowPaths:
    """Options and data that need the samples themselves, or a mended model."""

    params = ("refined", "three-step")
    param_names = ("method",)

    def setup(self, method):
        self.x = TYPICAL.simulate(1024)
        self.gappy = np.where(np.arange(1024) % 200 == 100, np.nan, self.x)
        self.taper = np.hanning(1024)

    def time_gaps(self, method):
        sigstab.fit(self.gappy, (4, 4), method=method)

    def time_taper(self, method):
        sigstab.fit(self.x, (4, 4), method=method, taper=self.taper)

    def time_radius(self, method):
        sigstab.fit(self.x, (4, 4), method=method, radius=0.9)


class SelectOrder:
    params = (((16, 0), (4, 4), (8, 8)),)
    param_names = ("max_order",)

    def setup(self, max_order):
        self.x = TYPICAL.simulate(2000)

    def time_select(self, max_order):
        sigstab.select_order(self.x, max_order)
