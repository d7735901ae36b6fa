"""Samples through a stream's newest model."""

import sigstab

from .processes import TYPICAL


class Stream:
    def setup(self):
        self.x = TYPICAL.simulate(1024 + 255 * 64)
        self.stream = sigstab.SlidingARMA((4, 4), 1024, 64)
        self.stream.process(self.x)

    def time_forecast(self):
        self.stream.forecast(96)

    def time_analytic(self):
        self.stream.analytic(0.2, 0.23)

    def time_whiten(self):
        self.stream.whiten(self.x)
