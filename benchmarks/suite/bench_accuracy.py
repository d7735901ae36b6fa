"""Seeded measures of accuracy, so that a speed-up that costs some shows. Lower is better in all."""

import numpy as np

import sigstab

from .measures import errors_over_bound, likelihood
from .processes import ALL_POLE, MODAL, PAPER, polynomials, speech

RECORDS = 100


def _mean_error(process, samples, method):
    models = sigstab.fit(process.simulate(samples, RECORDS), process.order, method=method)
    return errors_over_bound(models, process, samples).mean()


class SpectrumError:
    params = (("refined", "three-step", "ml"), tuple(PAPER), (256, 2000))
    param_names = ("method", "process", "samples")
    unit = "times the Cramer-Rao bound"

    def track_mean(self, method, process, samples):
        return _mean_error(PAPER[process], samples, method)


class ModalSpectrumError:
    params = (("refined", "ml"), (0, 0.1))
    param_names = ("method", "missing")
    unit = SpectrumError.unit

    def track_mean(self, method, missing):
        x = MODAL.simulate(5000, RECORDS // 10)
        x[np.random.default_rng(0).random(x.shape) < missing] = np.nan
        return errors_over_bound(
            sigstab.fit(x, MODAL.order, method=method), MODAL, (1 - missing) * len(x)
        ).mean()


class AllPoleSpectrumError:
    params = ("burg", "least-squares", "yule-walker")
    param_names = ("method",)
    unit = SpectrumError.unit

    def track_mean(self, method):
        return _mean_error(ALL_POLE, 256, method)


class Speech:
    params = ("refined", "ml")
    param_names = ("method",)
    unit = "16-bit steps squared"

    def track_prediction_error(self, method):
        """The variance of white noise that is as likely as the frames are under their models."""
        frames = 2**15 * speech().reshape(-1, 512)[::4]
        models = sigstab.fit(frames, (10, 4), axis=1, method=method, demean=False)
        total = sum(likelihood(*row)[0] for row in zip(frames, models.ar, models.ma, strict=True))
        return np.exp(-2 * total / frames.size) / (2 * np.pi * np.e)


class Mending:
    params = ("reflect", "nearest")
    param_names = ("method",)
    unit = "coefficient distance"

    def track_mean_distance(self, method):
        unstable = polynomials(RECORDS, 8, 1.05)
        return np.linalg.norm(sigstab.stabilize(unstable, method) - unstable, axis=1).mean()
