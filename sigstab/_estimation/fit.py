"""One model of a whole record."""

from functools import lru_cache
from typing import Any

from numpy.typing import ArrayLike

from sigstab._checks import as_columns, as_signal, require_samples
from sigstab._estimation.batch import fit_whole
from sigstab._estimation.bridge import reject_missing
from sigstab._estimation.options import Lags, Method, NanPolicy, Order, as_order, check_options
from sigstab._model.estimate import Estimate
from sigstab._polynomial.stabilizing import Stabilizer
from sigstab._toeplitz.covariance import Taper

# A call with the options of the last is spared their checks, and finds its workspace ready.
_PLAIN = frozenset({bool, int, float, str, type(None)})
_check_plain_options = lru_cache(16, typed=True)(check_options)


def fit(
    x: ArrayLike,
    order: Order,
    *,
    fs: float = 1.0,
    axis: int = 0,
    method: Method = "refined",
    nz: Lags = None,
    passes: int = 1,
    radius: float = 1.0,
    stabilizer: Stabilizer = "reflect",
    demean: bool = True,
    taper: Taper = None,
    nan_policy: NanPolicy = "omit",
    robust: bool = False,
) -> Estimate:
    """Fit the model ``A(q) (x - mean) = C(q) e`` to a record.

    The result is finite, its `ar` is stable as stored and its `ma` has no zero outside the unit
    circle. A difficult record does not raise: `status` says what was done about it, and
    `doubts` why the model may be wrong.

    Parameters
    ----------
    x : array_like, shape (samples, ...)
        Real samples, more than ``na + nc`` of them. Any other axes hold channels, epochs and so on,
        which are fitted separately.
    order : int or (int, int)
        ``(na, nc)``, or ``na`` for a pure AR model. At most (512, 64).
    fs : float
        Sampling rate, which sets the units of frequencies and times.
    axis : int
        The axis along which time runs.
    method : {"refined", "three-step", "yule-walker", "burg", "least-squares", "ml"}
        "refined" is the three-step method on leak-free covariances, followed by descent on the
        prediction error; for AR models it is Burg's method. "three-step" is the method as
        published [1]_. "yule-walker" uses covariances with divisor n for AR models, and is step 1
        alone for ARMA. "burg" and "least-squares" fit AR models only. "ml" is exact Gaussian
        maximum likelihood, mean included, for ``na + nc`` up to 128.
    nz : int or "first-positive", optional
        Covariance lags used beyond ``na + nc``, at most 4,096. By default it is chosen for each
        window. "first-positive" ends the search of "three-step" or "yule-walker" at the first
        positive spectrum.
        AR models use no further lags.
    passes : int
        Runs of steps 2 and 3 in "three-step".
    radius : float
        Every pole returned is strictly inside this radius, above 0 and at most 1.
    stabilizer : str
        How an AR estimate with a pole beyond `radius` is mended: any method of `stabilize`.
    demean : bool
        Estimate the mean and remove it. Otherwise the mean is taken to be 0.
    taper : str, tuple or array_like, optional
        A window for `scipy.signal.get_window`, or one weight a sample; `sigma2` is corrected for
        its energy. Not with "ml" or "least-squares".
    nan_policy : {"omit", "raise"}
        NaN, infinite and masked samples, and those whose square overflows, are missing. "omit"
        leaves them out of the fit; "raise" rejects the call.
    robust : bool
        Leave out spikes, bursts and held samples, and fit the record at its median loudness. `status` has
        ``CLEANED`` if that changed anything. It harms signals made of pulses, such as speech and the ECG.
        After strong real blows it makes damping too low; leave out what `find_outliers` marks instead.

    Returns
    -------
    Estimate
        Of the shape of `x` without its time axis: ``()`` for one channel.

    See Also
    --------
    sliding_fit, SlidingARMA : A model of every window of a signal.

    References
    ----------
    .. [1] Moses, Šimonytė, Stoica and Söderström, "An efficient linear method for ARMA spectral
       estimation", 1994.

    Examples
    --------
    >>> import numpy as np, sigstab
    >>> from scipy.signal import lfilter
    >>> x = lfilter([1, 0.5], [1, -1.2, 0.8], np.random.default_rng(0).standard_normal(20_000))
    >>> model = sigstab.fit(x, (2, 1))
    >>> model.ar.round(1), model.ma.round(1)
    (array([ 1. , -1.2,  0.8]), array([1. , 0.5]))
    """
    signal = as_signal(x, axis)
    orders = as_order(order)
    if signal.ndim > 1 or len(signal) <= sum(orders):
        require_samples(signal, axis, sum(orders) + 1, f"order {orders}")
    given: tuple[Any, ...] = fs, method, nz, passes, radius, stabilizer, demean, taper, nan_policy, robust
    is_plain = taper is None and _PLAIN.issuperset(map(type, given))
    options = (_check_plain_options if is_plain else check_options)(orders, len(signal), *given)
    columns = as_columns(signal) if signal.ndim > 2 else signal
    if options.nan_policy == "raise":
        reject_missing(columns, "x")
    estimate = fit_whole(columns, options)
    return estimate if signal.ndim <= 2 else estimate.reshape(*signal.shape[1:])
