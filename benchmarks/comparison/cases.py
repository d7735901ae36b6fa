"""The data that every contender fits, and the scoring of what comes back."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from suite.measures import error_over_bound, has_stable_poles, likelihood, pole_error
from suite.processes import MODAL, PAPER, Process, speech


class Model(NamedTuple):
    """In sigstab's signs. Where a peer gives no sigma2, the most likely one is used."""

    ar: np.ndarray
    ma: np.ndarray
    sigma2: float | None = None


class Run(NamedTuple):
    seconds: float  # for one estimate
    models: list[Model | None]  # of Case.frames(); None where the fit raised an error


class Score(NamedTuple):
    seconds: float
    median: float
    tail: float  # the 90th percentile
    failed: int
    unstable: int


@dataclass(frozen=True)
class Case:
    """A stream fits every window of x. The others fit, and all are scored on, `count` evenly spaced ones."""

    name: str
    x: np.ndarray
    order: tuple[int, int]
    window: int
    hop: int
    count: int
    truth: Process | None = None
    by_poles: bool = False

    @property
    def kind(self):
        return "modes" if self.by_poles else "ARMA" if self.order[1] else "AR"

    @property
    def title(self):
        model = "ARMA({},{})".format(*self.order) if self.order[1] else f"AR({self.order[0]})"
        return f"{self.name}, {model}, window {self.window}, hop {self.hop}"

    @property
    def measure(self):
        if self.by_poles:
            return "Error of the worst pole / its decay rate"
        if self.truth:
            return "Log-spectrum error / Cramér-Rao bound"
        return "Log-likelihood lost to the best fit (nats)"

    @property
    def scored(self):
        windows = (len(self.x) - self.window) // self.hop + 1
        return (2 * np.arange(self.count) + 1) * windows // (2 * self.count)

    def windows(self):
        return np.lib.stride_tricks.sliding_window_view(self.x, self.window)[self.scored * self.hop]

    def powers(self):
        return np.mean(self.windows() ** 2, axis=1)

    def frames(self):
        """The scored windows at unit power, which suits the peers' optimisers and step sizes."""
        return self.windows() / np.sqrt(self.powers())[:, None]

    def score(self, runs):
        """Failed and unstable fits are counted, and rank last in the median and the percentile."""
        errors = np.array([self._errors(run.models) for run in runs.values()])
        if not self.truth:
            errors -= errors.min(axis=0)
        scores = {}
        for (contender, run), row in zip(runs.items(), errors, strict=True):
            finished = [model for model in run.models if _is_finite(model)]
            unstable = sum(not has_stable_poles(model.ar) for model in finished)
            median, tail = np.quantile(row, [0.5, 0.9], method="inverted_cdf")
            scores[contender] = Score(run.seconds, median, tail, self.count - len(finished), unstable)
        return scores

    def _errors(self, models):
        return [self._error(*row) for row in zip(models, self.frames(), self.powers(), strict=True)]

    def _error(self, model, frame, power):
        if not _is_finite(model) or not has_stable_poles(model.ar):
            return np.inf
        if self.by_poles:
            return pole_error(model.ar, self.truth)
        if not self.truth:
            return -likelihood(frame, model.ar, model.ma)[0]
        sigma2 = likelihood(frame, model.ar, model.ma)[1] if model.sigma2 is None else model.sigma2
        return error_over_bound(model.ar, model.ma, sigma2 * power, self.truth, self.window)


def _is_finite(model):
    return model is not None and np.isfinite([*model.ar, *model.ma, model.sigma2 or 0]).all()


def cases(quick):
    simulated, spoken = (2, 1) if quick else (30, 20)
    for name in ("example 1", "example 3"):
        process = PAPER[name]
        yield Case(name.capitalize(), process.simulate(2**16), process.order, 1024, 64, simulated, process)
    yield Case("Three modes", MODAL.simulate(2**17), MODAL.order, 4096, 1024, spoken, MODAL, by_poles=True)
    yield Case("Speech", speech(), (10, 4), 512, 128, spoken)
    yield Case("Speech", speech(), (16, 0), 1024, 64, simulated)
