"""Models fitted to data, with the record of how each came about."""

import reprlib
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from sigstab._checks import FloatArray
from sigstab._model import archive, display, storage
from sigstab._model.advice import Wording, advice
from sigstab._model.analysis import uncertainty
from sigstab._model.analysis.following import follow
from sigstab._model.analysis.frequencies import frequency_grid
from sigstab._model.analysis.modes import Modes
from sigstab._model.arma import ARMA
from sigstab._model.arrays import IntArray, PerModel, as_rows, per_model, read_only
from sigstab._model.doubt import Doubt
from sigstab._model.fitted import Fitted
from sigstab._model.joint import storage as joint_storage
from sigstab._model.joint.estimate import VAREstimate
from sigstab._model.status import Status

if TYPE_CHECKING:
    import pandas

_Track = TypeVar("_Track", bound=Fitted)


class Estimate(Fitted, ARMA):
    """An `ARMA` fitted to a window of samples, or an array of them.

    It is finite, its `ar` is stable as stored, and its `ma` has no zero outside the unit circle.
    `fit`, `sliding_fit`, `SlidingARMA` and `load` make them.
    """

    __module__ = "sigstab"
    __slots__ = ("_doubts", "_end", "_misfit", "_nobs", "_nz", "_raw_ar", "_status", "_window")

    _POLYNOMIALS = (*ARMA._POLYNOMIALS, "raw_ar")
    _NUMBERS = (*ARMA._NUMBERS, "status", "nz", "nobs", "end", "misfit", "doubts")

    _raw_ar: FloatArray
    _nz: IntArray
    _nobs: IntArray

    def __init__(self, *_args: object, **_kwargs: object) -> None:
        raise TypeError(
            "an Estimate comes from fit, sliding_fit, SlidingARMA or load; "
            "use ARMA for coefficients of your own"
        )

    @classmethod
    def _assemble(
        cls,
        ar: FloatArray,
        ma: FloatArray,
        sigma2: FloatArray,
        mean: FloatArray,
        raw_ar: FloatArray,
        status: IntArray,
        nz: IntArray,
        nobs: IntArray,
        end: IntArray,
        misfit: FloatArray,
        doubts: IntArray,
        fs: float,
        window: int,
    ) -> Self:
        """Wrap read-only arrays of matching shapes. This is on the real-time path: no checks, no copies."""
        self = object.__new__(cls)
        self._ar = ar
        self._ma = ma
        self._sigma2 = sigma2
        self._mean = mean
        self._raw_ar = raw_ar
        self._status = status
        self._nz = nz
        self._nobs = nobs
        self._end = end
        self._misfit = misfit
        self._doubts = doubts
        self._fs = fs
        self._window = window
        return self

    @property
    def raw_ar(self) -> FloatArray:
        """The AR polynomial before it was mended, which may be unstable."""
        return self._raw_ar

    @property
    def nz(self) -> PerModel:
        """The number of covariance lags used beyond ``na + nc``."""
        return per_model(self._nz)

    @property
    def misfit(self) -> PerModel:
        """How far the model is from explaining its window, in standard deviations.

        It is about N(0, 1) if the order is enough, and above 3 if structure is left. Only the methods
        "refined" and "ml" have it; it is NaN for the others, in a very short window, and in what was stored
        without it.
        """
        return per_model(self._misfit)

    @property
    def stderr(self) -> FloatArray:
        """The Cramér-Rao standard errors of ``ar[1:]`` then ``ma[1:]``, ``shape + (na + nc,)``.

        They are infinite where the coefficients are not identified: the window is ``DEGENERATE``, or
        its samples cannot tell a pole from a zero. The methods "refined" and "ml" come close to this
        bound; the others, and any taper, leave larger errors. The bound fails for a zero within
        ``8 / nobs`` of the unit circle, so such a zero adds an error of up to that size.
        """
        errors = uncertainty.standard_errors(self._ar, self._ma, np.maximum(self._nobs, 1.0))
        errors[self._status & Status.DEGENERATE != 0] = np.inf
        return errors

    def psd_bounds(
        self, freqs: ArrayLike | None = None, *, n: int = 513, level: float = 0.95
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """``(f, low, high)``: a confidence interval for `psd` at each frequency, from the Cramér-Rao bound.

        It holds even where poles and zeros cancel, and allows for the depth of a notch being unknown
        where a zero is within ``8 / nobs`` of the unit circle. It does not hold if there are `doubts`.
        """
        f = frequency_grid(freqs, n, self._fs)
        return f, *uncertainty.density_bounds(self, np.maximum(self._nobs, 1.0), f, level)

    def follow_modes(self, near: ArrayLike) -> Modes:
        """Follow modes through a track, whose first axis is time. Each channel is followed by itself.

        The choice in each window draws on the whole track, later windows too. If `end` is the same all
        along the first axis, as in a `fit` of several channels, each model is followed alone.

        Parameters
        ----------
        near : array_like
            A rough frequency for each mode, at the start if it drifts.
            List its close neighbours as well: columns keep their order
            in frequency and never share a mode.

        Returns
        -------
        Modes
            Of shape ``shape + (len(near),)``. Column j is the mode around ``near[j]``, and NaN while it
            is absent.

        Examples
        --------
        >>> import sigstab
        >>> x = sigstab.ARMA([1, 0, 0, 0, 0.9]).simulate(4000, rng=0)
        >>> track = sigstab.sliding_fit(x, 8, 2000, 1000, fs=80)
        >>> track.follow_modes([9, 33]).frequency.round()
        array([[10., 30.],
               [10., 30.],
               [10., 30.]])
        """
        return follow(
            self.modes(), near, fs=self._fs, end=self._end, window=self._window, poles=self.order[0]
        )

    def __repr__(self) -> str:
        if self.shape:
            return f"<Estimate {display.describe(self)}, window={self._window}>"
        status = display.status_names(self.status)
        doubts = f", doubts={display.doubt_names(self.doubts)}" if self.doubts else ""
        return f"<Estimate {display.describe(self)}, nobs={self.nobs}, status={status}{doubts}>"

    def summary(self) -> str:
        """A table to print: coefficients, errors and modes, or for many estimates their ranges and flags.

        It ends with the remedy for each of the `doubts`, in the order in which to try them.
        """
        return display.Text.of(self._tables(), self._advice(Wording()))

    def _tables(self) -> str:
        if self.shape:
            tables = [display.range_table(self, self._window, self.time, self._status, self._misfit)]
        else:
            table = display.coefficient_table(self, self.stderr, self.status, self.nobs, self.misfit)
            tables = [table, display.mode_table(self.modes())]
        return "\n".join(filter(None, tables))

    def _advice(self, words: Wording) -> str:
        return advice(self._doubts, self._status, self.order[1] > 0, self._fs, self._misfit_density, words)

    def _misfit_density(self, f: FloatArray) -> FloatArray:
        """The spectra of up to 100 of the models whose misfit is high, evenly spread."""
        rows = np.flatnonzero(self._doubts & Doubt.MISFIT)
        rows = rows[:: -(-len(rows) // 100)]
        return ARMA(as_rows(self._ar)[rows], as_rows(self._ma)[rows], fs=self._fs).psd(f)[1]

    def to_frame(self) -> "pandas.DataFrame":
        """A pandas table with a row for each estimate.

        The columns are ``time``, ``channel`` (if `shape` has two axes), ``a1``, ..., ``c1``, ...,
        ``sigma2``, ``mean``, ``status``, ``nz``, ``nobs``, ``end``, ``misfit`` and ``doubts``. With
        two axes or more, ``axis_0``, ``axis_1``, ... follow, and give each row's index.
        """
        try:
            import pandas
        except ModuleNotFoundError:
            message = "to_frame needs pandas; install it with: pip install pandas"
            raise ModuleNotFoundError(message, name="pandas") from None
        columns = {"time": np.ravel(self.time)}
        if len(self.shape) == 2:
            columns["channel"] = np.tile(np.arange(self.shape[1]), self.shape[0])
        coefficients = np.hstack([as_rows(self._ar)[:, 1:], as_rows(self._ma)[:, 1:]])
        columns.update(zip(display.coefficient_names(self.order), coefficients.T, strict=True))
        columns.update({name: getattr(self, "_" + name).ravel() for name in self._NUMBERS})
        if len(self.shape) > 1:
            columns.update({f"axis_{i}": index.ravel() for i, index in enumerate(np.indices(self.shape))})
        return pandas.DataFrame(columns)

    def save(self, path: archive.File) -> None:
        """Write a versioned .npz for `load`, to a path or an open binary file.

        A path is used as given, and holds either its old contents or the new, never a part.
        """
        archive.write(storage.encode(self), path)


def load(path: archive.File) -> Any:
    """Read what `Estimate.save` or `VAREstimate.save` wrote. Nothing in the file is executed.

    Raises
    ------
    ValueError
        If the file is damaged, is something else, has a newer format, or holds a model that no fit
        gives: an unstable one, or one past the limits.

    Examples
    --------
    >>> import io, sigstab
    >>> file = io.BytesIO()
    >>> sigstab.fit([1, 3, 2, 5, 4, 6], 1).save(file)
    >>> sigstab.load(file).nobs
    6
    """
    estimate, joint = object.__new__(Estimate), object.__new__(VAREstimate)
    with archive.opened(path, (*storage.names_in(estimate), *joint_storage.NAMES)) as members:
        if joint_storage.FORMAT_NAME in members:
            joint_storage.decode(joint, members)
            return joint
        storage.decode(estimate, members)
    return estimate


def concatenate(estimates: Iterable[_Track]) -> _Track:
    """Join tracks along time, their first axis. A single estimate counts as a track of one.

    They are all `Estimate` or all `VAREstimate`. Their order, window, fs and channels must agree.
    Snapshots from `SlidingARMA.latest` that have channels need a time axis first: ``snapshot[None]``.

    Examples
    --------
    >>> import sigstab
    >>> stream = sigstab.SlidingARMA(2, window=100, hop=50)
    >>> x = sigstab.ARMA([1, -0.5]).simulate(400, rng=0)
    >>> sigstab.concatenate([stream.process(x[:170]), stream.process(x[170:])]).end
    array([100, 150, 200, 250, 300, 350, 400])
    """
    parts = list(estimates)
    if not parts:
        raise ValueError("estimates must hold at least one Estimate, got none")
    for part in parts:
        if not isinstance(part, Fitted):
            raise TypeError(
                f"estimates must hold only Estimate or VAREstimate objects, got {reprlib.repr(part)}"
            )
        if _layout(part) != _layout(parts[0]):
            raise ValueError(f"estimates must agree, got {_layout(parts[0])} and {_layout(part)}")
        if (
            isinstance(part, Estimate)
            and len(part.shape) == 1
            and len(part) > 1
            and (part.end == part.end[0]).all()
        ):
            raise ValueError(
                f"estimates must be tracks, but {part!r} holds channels at one time; "
                "give each such estimate a time axis with estimate[None]"
            )
    tracks = [part if part.shape else part[None] for part in parts]
    joined = tracks[0][:0]
    for name in joined._array_names():
        setattr(joined, "_" + name, read_only(np.concatenate([getattr(part, "_" + name) for part in tracks])))
    return joined


def _layout(estimate: Any) -> dict[str, object]:
    channels = (
        (*estimate.shape[1:], estimate.channels) if isinstance(estimate, VAREstimate) else estimate.shape[1:]
    )
    return {"order": estimate.order, "window": estimate.window, "fs": estimate.fs, "channels": channels}
