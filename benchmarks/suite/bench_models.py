"""What follows from a model, on a track of 256 at once."""

import sigstab

from .processes import TYPICAL


class Track:
    def setup(self):
        x = TYPICAL.simulate(1024 + 255 * 64)
        self.track, self.x = sigstab.sliding_fit(x, (4, 4), 1024, 64), x[:1024]

    def time_psd(self):
        self.track.psd()

    def time_psd_bounds(self):
        self.track.psd_bounds()

    def time_stderr(self):
        return self.track.stderr

    def time_band_power(self):
        self.track.band_power(0.2, 0.3)

    def time_modes(self):
        self.track.modes()

    def time_follow_modes(self):
        self.track.follow_modes([0.1, 0.3])

    def time_distance(self):
        self.track.distance(self.track[0])

    def time_autocovariance(self):
        self.track.autocovariance(64)

    def time_simulate(self):
        self.track.simulate(1024, rng=0)

    def time_residuals(self):
        self.track.residuals(self.x)

    def time_log_likelihood(self):
        self.track.log_likelihood(self.x)

    def time_forecast(self):
        self.track.forecast(self.x, 16)
