"""Who takes part, and how each is timed."""

import importlib.metadata
import io
import shutil
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

import sigstab
from suite.processes import Process

from . import peers
from .cases import Case, Model, Run

_SECONDS_A_FRAME = 0.01
_WARM_UP = Process((1, -0.6, 0.3), (1, 0.4)).simulate(512)


@dataclass(frozen=True)
class Contender:
    package: str
    method: str
    run: Callable[[Case], Run]
    kinds: tuple[str, ...] = ("ARMA", "modes")

    @property
    def name(self):
        return f"{self.package} {self.method}"

    def enters(self, case):
        return case.kind in self.kinds

    def version(self):
        """None if the package is not installed."""
        if self.package == "sigstab":
            return sigstab.__version__
        if self.package == "R":
            return _rscript("-e", "cat(format(getRversion()))") if shutil.which("Rscript") else None
        try:
            return importlib.metadata.version(self.package)
        except importlib.metadata.PackageNotFoundError:
            return None


def _attempt(fit, data):
    """The result, or None after an error, and the best time of as many calls as fit in a few milliseconds."""
    times = []
    while sum(times) < _SECONDS_A_FRAME:
        start = time.perf_counter()
        try:
            result = fit(data)
        except (ArithmeticError, AssertionError, RuntimeError, ValueError):
            return None, np.nan
        times.append(time.perf_counter() - start)
    return result, min(times)


def _median_seconds(times):
    """Over the fits that finished, so that giving up early does not count as speed."""
    finished = [seconds for seconds in times if not np.isnan(seconds)]
    return np.median(finished) if finished else np.nan


def each_frame(prepare, **settings):
    def run(case):
        fit, frames = prepare(*case.order, **settings), case.frames()
        # A warm-up at a low order loads and compiles the same code in less time. An error here is no
        # failed fit but a peer called wrongly, so it is not caught.
        prepare(2, min(case.order[1], 1), **settings)(_WARM_UP)
        models, times = zip(*(_attempt(fit, frame) for frame in frames), strict=True)
        return Run(_median_seconds(times), list(models))

    return run


def online(prepare, **settings):
    """A learner that takes a sample at a time is scored after a window, but charged for one hop only."""

    def run(case):
        seconds, models = each_frame(prepare, **settings)(case)
        return Run(seconds * case.hop / case.window, models)

    return run


def _rscript(*arguments, text=""):
    command = ["Rscript", "--vanilla", *map(str, arguments)]
    return subprocess.run(command, input=text, stdout=subprocess.PIPE, text=True, check=True).stdout


def _r_arima(case):
    """Timed inside R, so that starting it and passing the data cost nothing."""
    frames = "".join(" ".join(map(repr, frame)) + "\n" for frame in case.frames().tolist())
    output = _rscript(Path(__file__).with_name("arima.R"), *case.order, text=frames)
    rows = np.loadtxt(io.StringIO(output), ndmin=2)
    models = [peers.from_regression(row[1:], *case.order, row[-1]) for row in rows]
    return Run(_median_seconds(rows[np.isfinite(rows[:, -1]), 0]), models)


def _sigstab_fit(na, nc, **options):
    def fit(y):
        found = sigstab.fit(y, (na, nc), demean=False, **options)
        return Model(found.ar, found.ma, found.sigma2)

    return fit


def _sigstab_stream(case, **options):
    """The mean over every window of the signal, with making the stream and reading its results."""

    def track(x):
        found = sigstab.SlidingARMA(case.order, case.window, case.hop, demean=False, **options).process(x)
        return found.ar, found.ma, found.sigma2

    ar, ma, sigma2 = track(case.x)
    seconds = min(_attempt(track, case.x)[1] for _ in range(5)) / len(ar)
    rows = zip(ar[case.scored], ma[case.scored], sigma2[case.scored] / case.powers(), strict=True)
    return Run(seconds, [Model(*row) for row in rows])


def _numpy_track(case):
    track = partial(peers.numpy_yule_walker, na=case.order[0], window=case.window, hop=case.hop)
    ar = track(case.x)
    seconds = min(_attempt(track, case.x)[1] for _ in range(5)) / len(ar)
    return Run(seconds, [Model(row, np.ones(1)) for row in ar[case.scored]])


_ALL, _AR = ("ARMA", "modes", "AR"), ("AR",)

# The first is the one that the others' times are divided by.
CONTENDERS = (
    Contender("sigstab", "stream", _sigstab_stream, _ALL),
    Contender("sigstab", "stream, three-step", partial(_sigstab_stream, method="three-step", nz=10)),
    Contender("sigstab", "fit", each_frame(_sigstab_fit), _ALL),
    Contender("sigstab", "fit, exact ML", each_frame(_sigstab_fit, method="ml"), _ALL),
    Contender("rustima", "exact ML", each_frame(peers.rustima_ml)),
    Contender("pmdarima-rs", "exact ML", each_frame(peers.pmdarima_ml)),
    Contender("statsforecast", "exact ML", each_frame(peers.statsforecast_arima, method="CSS-ML")),
    Contender("statsmodels", "exact ML", each_frame(peers.statsmodels_ml)),
    Contender("R", "exact ML", _r_arima),
    Contender("statsforecast", "conditional", each_frame(peers.statsforecast_arima, method="CSS")),
    Contender("statsmodels", "Hannan-Rissanen", each_frame(peers.statsmodels_hannan_rissanen, unbiased=None)),
    Contender(
        "statsmodels",
        "Hannan-Rissanen, 2 steps",
        each_frame(peers.statsmodels_hannan_rissanen, unbiased=False),
    ),
    Contender("spectrum", "modified Yule-Walker", each_frame(peers.spectrum_arma)),
    Contender("pyOMA-2", "SSI-cov", each_frame(peers.pyoma_subspace), ("modes",)),
    Contender("river", "gradient", online(peers.river_online, learner="gradient"), ("ARMA", "AR")),
    Contender("river", "least squares", online(peers.river_online, learner="least squares"), ("ARMA", "AR")),
    Contender("librosa", "Burg", each_frame(peers.librosa_burg), _AR),
    Contender("statsmodels", "Burg", each_frame(peers.statsmodels_burg), _AR),
    Contender("spectrum", "Burg", each_frame(peers.spectrum_burg), _AR),
    Contender("SciPy", "Yule-Walker", each_frame(peers.scipy_yule_walker), _AR),
    Contender("NumPy", "Yule-Walker, all windows", _numpy_track, _AR),
)
