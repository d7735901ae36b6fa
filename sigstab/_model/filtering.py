"""The methods of a model that take samples."""

from numpy.typing import ArrayLike

from sigstab._checks import FloatArray
from sigstab._model import prediction
from sigstab._model.arrays import PerModel, per_model
from sigstab._model.band import Analytic
from sigstab._model.fields import Fields


class Filtering(Fields):
    """The part of `ARMA` that runs a record through the model."""

    __slots__ = ()

    def residuals(self, x: ArrayLike, *, standardized: bool = False, axis: int = 0) -> FloatArray:
        """Each sample less its best prediction from those before it, ``(samples,) + shape``.

        They are NaN where x is missing. Their variance exceeds `sigma2` at the start and after a gap.
        With `standardized`, each is divided by its own standard deviation, or is NaN if `sigma2` is 0.

        Each call starts with no knowledge of the past. For blocks of a stream, use `SlidingARMA.whiten`.
        """
        return prediction.residuals(self, x, standardized, axis)

    def ljung_box(self, x: ArrayLike, lags: int | None = None, *, axis: int = 0) -> PerModel:
        """The p-value of the Ljung-Box test that the standardized residuals of x are white.

        A small value says that the model leaves structure in x. It is NaN for a silent window.
        An `Estimate` takes off ``na + nc`` degrees of freedom, which is right for the samples that it
        was fitted to.

        Parameters
        ----------
        lags : int, optional
            The autocorrelations tested: by default 20 beyond the fitted coefficients, or as many more
            as outlast the model's response, up to a fifth of the record. Lags that do not outlast
            it make the test reject a right fit too often.

        Examples
        --------
        >>> import sigstab
        >>> x = sigstab.ARMA([1, -1.2, 0.8]).simulate(1000, rng=0)
        >>> sigstab.fit(x, 1).ljung_box(x) < 0.01 < sigstab.fit(x, 2).ljung_box(x)
        True
        """
        return per_model(prediction.ljung_box(self, x, lags, axis))

    def log_likelihood(self, x: ArrayLike, *, axis: int = 0) -> PerModel:
        """The exact Gaussian log-likelihood of the samples present, at this `sigma2` and `mean`."""
        return per_model(prediction.log_likelihood(self, x, axis))

    def forecast(self, x: ArrayLike, steps: int, *, axis: int = 0) -> prediction.Forecast:
        """Predict the samples that follow x.

        Returns
        -------
        mean, stderr : ndarray, ``(steps,) + shape``
            The errors take the model as known.
        """
        return prediction.forecast(self, x, steps, axis)

    def interpolate(self, x: ArrayLike, *, axis: int = 0) -> FloatArray:
        """x with each missing sample replaced by its mean given all the others, ``(samples,) + shape``.

        Examples
        --------
        >>> import numpy as np, sigstab
        >>> sigstab.ARMA([1, -0.5]).interpolate([2, np.nan, 3, np.nan])
        array([2. , 2. , 3. , 1.5])
        """
        return prediction.interpolate(self, x, axis)

    def analytic(self, x: ArrayLike, low: float, high: float, *, ahead: int = 0, axis: int = 0) -> Analytic:
        """The phase and amplitude of a band at the last sample of x, or `ahead` samples later.

        This is the best prediction of what a zero-phase second-order Butterworth band-pass and the
        Hilbert transform will give once the future is known. It is NaN for a silent window.

        Parameters
        ----------
        low, high : float
            The band, strictly between 0 and ``fs / 2``. x must be longer than ``3 fs / (high - low)``,
            or than ``1.5 fs`` over the band's distance from 0 or ``fs / 2`` if that is more.
        ahead : int
            From 0 to 65,536.

        Returns
        -------
        phase, amplitude, phase_stderr : float, or ndarray of `shape`
            The phase is in radians, and 0 at a positive peak. Its error takes the model as known;
            above about 1, it says only that the phase is unknown.

        Examples
        --------
        >>> import numpy as np, sigstab
        >>> t = np.arange(-399, 1) / 200
        >>> x = 5 * np.cos(2 * np.pi * 10 * t + 1) + np.random.default_rng(0).normal(0, 0.1, 400)
        >>> now = sigstab.fit(x, 16, fs=200).analytic(x, 8, 13)
        >>> round(now.phase, 1), round(now.amplitude)
        (1.0, 5)
        """
        return prediction.analytic(self, x, low, high, ahead, axis)
