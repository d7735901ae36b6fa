"""Joint models: the fit, the stream, and what follows from a model."""

import numpy as np

import sigstab

from .arrays import autoregression, structure


class Fit:
    params = ([(4, 500), (8, 500), (32, 2000), (64, 4000)],)
    param_names = ("channels, samples",)

    def setup(self, size):
        self.process = autoregression(size[0], 8, size[1])
        self.referenced = self.process.x - self.process.x.mean(1, keepdims=True)

    def time_fit(self, _size):
        sigstab.fit_var(self.process.x, 8)

    def time_fit_with_an_average_reference(self, _size):
        sigstab.fit_var(self.referenced, 8)

    def track_error_over_bound(self, _size):
        return self.process.error_over_bound(-np.hstack(sigstab.fit_var(self.process.x, 8).ar[1:]))


class Stream:
    params = ([1024, 65_536],)
    param_names = ("window",)

    def setup(self, window):
        x = structure(6, 8, window + 100 * 64).x
        self.stream, self.rest = sigstab.SlidingVAR(8, window, 64, channels=8), x[window:]
        self.stream.process(x[:window])

    def time_100_hops(self, _window):
        self.stream.process(self.rest)


class Answers:
    def setup(self):
        self.x = structure(6, 6, 5000).x
        self.holed = np.where(np.random.default_rng(0).random(self.x.shape) < 0.05, np.nan, self.x)
        self.model = sigstab.fit_var(self.x, 8)

    def time_samples_to_modes(self):
        sigstab.fit_var(self.x, 40).modes()

    def time_fit_with_holes(self):
        sigstab.fit_var(self.holed, 8)

    def time_granger(self):
        self.model.granger()

    def time_granger_by_frequency(self):
        self.model.connectivity("granger")

    def time_coherence(self):
        self.model.connectivity("coherence")
