"""An immutable ARMA model, or an array of them."""

import copyreg
import reprlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sigstab._checks import FloatArray, as_finite, as_positive
from sigstab._model import archive, display, storage
from sigstab._model.analysis import process, spectrum, uncertainty
from sigstab._model.analysis.frequencies import frequency_grid
from sigstab._model.analysis.mode_rows import all_modes, roots
from sigstab._model.analysis.modes import Modes, assemble, strongest
from sigstab._model.arrays import ComplexArray, IntArray, PerModel, require_room
from sigstab._model.filtering import Filtering
from sigstab._model.stability import require_stable
from sigstab._polynomial.conversions import poly2rc


class ARMA(Filtering):
    """The model ``A(q) (x - mean) = C(q) e``, or an array of such models. It is immutable.

    An array of models has `shape`, ``len``, indexing and iteration, and every method covers all its
    models at once. In results, frequencies, lags, roots and modes come last and time comes first.
    A record ``x`` is ``(samples,)`` for all the models, or ``(samples,) + shape`` for one each, and
    its NaN, infinite and masked samples are missing.

    Parameters
    ----------
    ar, ma : array_like
        ``[1, a1, ..., a_na]`` and ``[1, c1, ..., c_nc]`` on the last axis, as
        ``scipy.signal.lfilter(ma, ar, e)`` takes them; of degree at most 1,024. `ar` may be unstable,
        but then the methods that need a stationary process raise `ValueError`.
    sigma2 : array_like
        The variance of e.
    mean : array_like
        The mean of x.
    fs : float
        The sampling rate.

    Examples
    --------
    >>> import sigstab
    >>> model = sigstab.ARMA([1, -0.5], sigma2=3)
    >>> model.autocovariance(2)
    array([4., 2., 1.])
    >>> model.forecast([0, 8], 3).mean
    array([4., 2., 1.])
    """

    __module__ = "sigstab"
    __slots__ = ()

    # Only an estimate was fitted to any samples.
    _nobs: IntArray | None = None

    def __init__(
        self,
        ar: ArrayLike,
        ma: ArrayLike = (1,),
        sigma2: ArrayLike = 1.0,
        mean: ArrayLike = 0.0,
        fs: float = 1.0,
    ) -> None:
        ar, ma = _as_monic(ar, "ar"), _as_monic(ma, "ma")
        sigma2, mean = as_finite(sigma2, "sigma2").copy(), as_finite(mean, "mean").copy()
        if (sigma2 < 0).any():
            raise ValueError(f"sigma2 is a variance and must not be negative, got {sigma2.min()}")
        shapes = ar.shape[:-1], ma.shape[:-1], sigma2.shape, mean.shape
        try:
            shape = np.broadcast_shapes(*shapes)
        except ValueError:
            raise ValueError(
                f"ar, ma, sigma2 and mean must describe one array of models, got arrays of shapes {shapes}"
            ) from None
        self._ar, self._ma = (np.broadcast_to(p, shape + p.shape[-1:]) for p in (ar, ma))
        self._sigma2, self._mean = np.broadcast_to(sigma2, shape), np.broadcast_to(mean, shape)
        self._fs = as_positive(fs, "fs")

    def __repr__(self) -> str:
        return f"<ARMA {display.describe(self)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return copyreg.__newobj__, (type(self),), storage.encode(self)  # type: ignore[attr-defined]

    def __setstate__(self, state: dict[str, Any]) -> None:
        with archive.refusing("this pickle"):
            storage.decode(self, state)

    @property
    def poles(self) -> ComplexArray:
        """The roots of ``ar`` by rising frequency, ``shape + (na,)``."""
        return roots(self._ar)

    @property
    def zeros(self) -> ComplexArray:
        """The roots of ``ma`` by rising frequency, ``shape + (nc,)``."""
        return roots(self._ma)

    @property
    def reflection(self) -> FloatArray:
        """The reflection coefficients of ``ar`` as `poly2rc` gives them, ``shape + (na,)``."""
        return poly2rc(self._ar)

    def psd(self, freqs: ArrayLike | None = None, *, n: int = 513) -> tuple[FloatArray, FloatArray]:
        """The one-sided power spectral density, ``2 sigma2 abs(C / A)**2 / fs``.

        It integrates to the variance, and is on the scale of `scipy.signal.welch`.

        Parameters
        ----------
        freqs : array_like, optional
            Frequencies from 0 to ``fs / 2``; by default `n` points that span that range.

        Returns
        -------
        f : ndarray
        density : ndarray, ``shape + f.shape``
        """
        f = frequency_grid(freqs, n, self._fs)
        return f, spectrum.density(self._ar, self._ma, self._sigma2, f, self._fs)

    def band_power(self, low: ArrayLike, high: ArrayLike) -> PerModel:
        """The variance between two frequencies, however narrow the peaks there.

        Arrays of edges give several bands, on the last axis.

        Examples
        --------
        >>> import sigstab
        >>> round(sigstab.ARMA([1], sigma2=5, fs=100).band_power(8, 12), 9)
        0.4
        """
        return spectrum.band_power(self._ar, self._ma, self._sigma2, low, high, self._fs)

    def modes(self) -> Modes:
        """The ``frequency``, ``damping`` ratio and ``power`` of each complex pair of poles.

        Each is ``shape + (na // 2,)``, by rising frequency and padded with NaN. The power is the
        mode's share of the variance. An unstable model has negative damping, and NaN for power.
        The result also has ``bandwidth``, ``frequency_stderr`` and ``damping_stderr``.

        Examples
        --------
        >>> import sigstab
        >>> sigstab.ARMA([1, 0, 0.81], fs=200).modes().frequency
        array([50.])
        """
        return assemble(all_modes(self._ar, self._ma, self._sigma2, self._fs, self._nobs))

    def strongest_mode(self, low: float = 0, high: float | None = None) -> Modes:
        """The mode with most power among those from `low` to `high`, by default ``fs / 2``.

        Each field has the models' `shape`, and is NaN if the band has no mode or the model is not stable.

        Examples
        --------
        >>> import sigstab
        >>> model = sigstab.ARMA([1, 0, 0, 0, 0.81], fs=200)
        >>> round(model.strongest_mode(50, 100).frequency, 9)
        75.0
        """
        return strongest(self, self._nobs, low, high)

    def cepstrum(self, n: int) -> FloatArray:
        """``c[0]`` to ``c[n]`` of the natural logarithm of the spectrum, ``shape + (n + 1,)``.

        ``log(sigma2 abs(C / A)**2) = c[0] + 2 c[1] cos(w) + 2 c[2] cos(2 w) + ...``

        Examples
        --------
        >>> import sigstab
        >>> sigstab.ARMA([1, -0.5]).cepstrum(2)
        array([0.   , 0.5  , 0.125])
        """
        return spectrum.cepstrum(self._ar, self._ma, self._sigma2, n)

    def distance(self, other: "ARMA", *, gain: bool = False) -> PerModel:
        """The root mean square, over frequency, of the difference of the natural-log spectra.

        Multiply by 4.34 for decibels. However narrow the peaks, it is within about 1e-6.

        Parameters
        ----------
        other : ARMA or Estimate
            Of any order, with the same `fs`. The two shapes broadcast.
        gain : bool
            Whether `sigma2` counts. If not, a change of level alone is no distance.

        Examples
        --------
        >>> import sigstab
        >>> round(sigstab.ARMA([1, -0.5]).distance(sigstab.ARMA([1])), 4)
        0.7316
        """
        return spectrum.distance(self, other, gain)

    def autocovariance(self, maxlag: int) -> FloatArray:
        """The exact covariances at lags 0 to `maxlag`, ``shape + (maxlag + 1,)``."""
        return process.autocovariance(self._ar, self._ma, self._sigma2, maxlag)

    def simulate(self, n: int, rng: process.Seed = None) -> FloatArray:
        """A Gaussian record, ``(n,) + shape``, that is stationary from its first sample.

        `rng` is a seed or a `numpy.random.Generator`.
        """
        return process.simulate(self._ar, self._ma, self._sigma2, self._mean, n, rng)

    def cramer_rao(self, nobs: ArrayLike) -> FloatArray:
        """The least covariance of unbiased estimates of ``ar[1:]`` then ``ma[1:]`` from `nobs` samples.

        This is the bound for large samples, ``shape + (na + nc, na + nc)``. It is infinite if a
        pole and a zero coincide, or a zero is not inside the unit circle.
        """
        samples = self._as_nobs(nobs)
        require_room(samples.size, sum(self.order) ** 2, "covariances")
        require_stable(self._ar, "cramer_rao")
        return uncertainty.coefficient_covariance(self._ar, self._ma, samples)

    def log_psd_stderr(
        self, nobs: ArrayLike, freqs: ArrayLike | None = None, *, n: int = 513
    ) -> tuple[FloatArray, FloatArray]:
        """``(f, error)``: the same bound as a standard error of the natural logarithm of `psd`."""
        samples, f = self._as_nobs(nobs), frequency_grid(freqs, n, self._fs)
        require_room(samples.size, f.size, "frequencies")
        require_stable(self._ar, "log_psd_stderr")
        return f, uncertainty.log_density_errors(self, samples, f)

    def _as_nobs(self, nobs: ArrayLike) -> FloatArray:
        samples = as_finite(nobs, "nobs")
        if samples.shape not in ((), self.shape) or (samples < 1).any():
            raise ValueError(f"nobs must be at least 1, for all models or for each; got {reprlib.repr(nobs)}")
        return np.broadcast_to(samples, self.shape)


def _as_monic(values: ArrayLike, name: str) -> FloatArray:
    rows = np.atleast_1d(as_finite(values, name))
    if not 1 <= rows.shape[-1] <= storage.MAX_DEGREE + 1:
        raise ValueError(f"{name} must have 1 to {storage.MAX_DEGREE + 1} coefficients, got {rows.shape[-1]}")
    leading = rows[..., 0]
    if (leading != 1).any():
        hint = "[1, *-phi]" if name == "ar" else "[1, *theta]"
        raise ValueError(
            f"{name} must begin with 1, got {leading[leading != 1].flat[0]}; divide by that, "
            f"or for coefficients from R or statsmodels pass {hint}"
        )
    return rows.copy()
