"""A joint model of several channels, or an array of them."""

import copyreg
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sigstab._checks import FloatArray, as_choice, as_integer
from sigstab._model import archive
from sigstab._model.advice import Wording, advice
from sigstab._model.analysis.following import follow
from sigstab._model.analysis.frequencies import as_band, cycles_per_sample, frequency_grid
from sigstab._model.analysis.modes import Modes
from sigstab._model.arrays import ComplexArray
from sigstab._model.display import Text
from sigstab._model.doubt import Doubt
from sigstab._model.joint import display, storage
from sigstab._model.joint.connectivity import Measure, coherence, deviations, dtf, evaluate, pdc, spectrum
from sigstab._model.joint.fields import MAX_COEFFICIENTS, JointFields
from sigstab._model.joint.granger import granger_by_frequency, granger_in_time
from sigstab._model.joint.modes import Wanted, find_modes, without_strays
from sigstab._model.status import Status

MEASURES = {"coherence": coherence, "pdc": pdc, "dtf": dtf, "granger": granger_by_frequency}
_WORDS = Wording("NaN in place of what find_outliers marks", 'sigstab.fit with method="least-squares"')


class VAREstimate(JointFields):
    """The vector autoregression ``A(q) (x - mean) = e`` of a window, or an array of them. It is immutable.

    It is finite, and its `ar` is stable as stored. Every matrix is indexed ``[target, source]``. An array
    of estimates has `shape`, ``len``, indexing and iteration, and every method covers all of them.
    `fit_var`, `sliding_fit_var`, `SlidingVAR` and `load` make them.

    A channel that is constant or mostly missing is idle: it has no variance and no links, its
    connectivity is NaN, and `status` has ``COLLINEAR``.
    """

    __module__ = "sigstab"
    __slots__ = ()

    def __init__(self, *_args: object, **_kwargs: object) -> None:
        raise TypeError("a VAREstimate comes from fit_var, sliding_fit_var, SlidingVAR or load")

    def __reduce__(self) -> tuple[Any, ...]:
        return copyreg.__newobj__, (type(self),), storage.encode(self)  # type: ignore[attr-defined]

    def __setstate__(self, state: dict[str, Any]) -> None:
        with archive.refusing("this pickle"):
            storage.decode(self, state)

    def modes(self, count: int | None = None, *, low: float = 0, high: float | None = None) -> Modes:
        """The resonances that the channels share, with their shapes and standard errors.

        Fit with ``order = min(40, samples // (12 * channels))``: the modes come from the part of the
        model that the samples support, so a high order adds none.

        Parameters
        ----------
        count : int, optional
            Give this many, the clearest. By default those are given that stand clear of the noise.
        low, high : float
            The band to look in; by default 0 to ``fs / 2``.

        Returns
        -------
        Modes
            By rising frequency, of shape ``shape + (modes,)`` and padded with NaN. Its ``shapes`` has
            one more axis, of channels. A shape's largest entry is 1, and ``power`` is in that channel.

        Examples
        --------
        Two modes 3% apart, one with the sensors in step and one with them opposed:

        >>> import sigstab
        >>> a = sigstab.ARMA([1, -1.602, 0.98]).simulate(5000, rng=0)
        >>> b = sigstab.ARMA([1, -1.580, 0.98]).simulate(5000, rng=1)
        >>> modes = sigstab.fit_var([a + b, a - b], 40, fs=100, axis=1).modes()
        >>> modes.frequency.round(1), (modes.shapes[:, 1] / modes.shapes[:, 0]).real.round()
        (array([10. , 10.3]), array([ 1., -1.]))
        """
        count = None if count is None else as_integer(count, "count", 1, MAX_COEFFICIENTS // 2)
        low, high = as_band(low, self._fs / 2 if high is None else high, self._fs)
        wanted = Wanted(count, low / self._fs, high / self._fs)
        return find_modes(self._reflection, self._root, self._nobs, self._misfit, wanted, self._fs)

    def follow_modes(self, near: ArrayLike | Modes) -> Modes:
        """Follow modes through a track, by their frequencies and shapes. They may cross.

        The choice in each window draws on the whole track, as in `Estimate.follow_modes`.

        Parameters
        ----------
        near : array_like or Modes
            For each mode, a frequency that it comes within 20% of at some time; or the `modes` of one
            model, whose shapes then count too.

        Returns
        -------
        Modes
            Of shape ``(windows, len(near))``. Column j is one mode, and NaN while it is absent.
        """
        if len(self.shape) > 1:
            raise ValueError(f"follow_modes needs a track of shape (windows,), got {self.shape}")
        frequencies, shapes = self._as_near(near)
        spreads = np.linalg.norm(self._root, axis=-1).reshape(-1, self.channels)
        followed = follow(
            self.modes(),
            frequencies,
            fs=self._fs,
            end=self._end,
            window=self._window,
            poles=0,
            spread=np.median(spreads, axis=0) if len(spreads) else None,
            near_shapes=shapes,
        )
        return without_strays(followed, np.asarray(frequencies, np.float64))

    def _as_near(self, near: ArrayLike | Modes) -> tuple[ArrayLike, ComplexArray | None]:
        if not isinstance(near, Modes):
            return near, None
        if near.shapes is None or near.shapes.shape[1:] != (self.channels,):
            raise ValueError(
                f"near must be frequencies, or the Modes of one joint model of {self.channels} channels"
            )
        found = ~np.isnan(near.frequency)
        return near.frequency[found], near.shapes[found]

    def csd(self, freqs: ArrayLike | None = None, *, n: int = 513) -> tuple[FloatArray, ComplexArray]:
        """``(f, density)``: the one-sided cross-spectral density, ``shape + f.shape + (channels, channels)``.

        Entry ``[i, j]`` is what ``scipy.signal.csd(x_j, x_i)`` estimates. Without `freqs`, f is `n`
        frequencies from 0 to ``fs / 2``.
        """
        f, density = self._by_frequency(spectrum, freqs, n, np.complex128)
        scale = deviations(self._sigma2).reshape(*self.shape, *(1,) * f.ndim, 1, self.channels)
        np.nan_to_num(density, copy=False)
        with np.errstate(under="ignore"):
            density *= scale * scale.swapaxes(-1, -2) * (2 / self._fs)
        return f, density

    def connectivity(
        self,
        measure: Literal["coherence", "pdc", "dtf", "granger"],
        freqs: ArrayLike | None = None,
        *,
        n: int = 513,
    ) -> tuple[FloatArray, FloatArray]:
        """``(f, values)``: how each source bears on each target, ``shape + f.shape + (target, source)``.

        No measure depends on the channels' units.

        Parameters
        ----------
        measure : {"coherence", "pdc", "dtf", "granger"}
            The squared coherence; the squared generalised partial directed coherence, whose columns sum
            to 1; the squared directed coherence, or generalised directed transfer function, whose rows
            sum to 1; or `granger` by frequency.
        freqs : array_like, optional
            By default `n` frequencies from 0 to ``fs / 2``.
        """
        f, values = self._by_frequency(MEASURES[as_choice(measure, "measure", MEASURES)], freqs, n)
        return f, self._without_dependent_sources(values) if measure == "granger" else values

    def granger(self) -> FloatArray:
        """Granger causality given all other channels, ``shape + (target, source)``.

        It is the natural log of the factor by which the target's prediction error grows without the
        source's past. With no link, ``nobs - channels * order`` times it is about chi-square with `order`
        degrees of freedom; take off a further `order` for each gap, as between pooled trials. It is NaN
        from a source that other channels determine, as under an average reference.

        Examples
        --------
        >>> import numpy as np, sigstab
        >>> x = np.random.default_rng(0).standard_normal((20_000, 2))
        >>> x[1:, 1] += x[:-1, 0]  # channel 0 drives channel 1, and doubles its variance
        >>> np.exp(sigstab.fit_var(x, 2).granger()).round(1)
        array([[1., 1.],
               [2., 1.]])
        """
        values = evaluate(granger_in_time, self._ar, self._sigma2, np.zeros(1))
        return self._without_dependent_sources(values.reshape(self._sigma2.shape))

    def _by_frequency(
        self, measure: Measure, freqs: ArrayLike | None, n: int, dtype: type = np.float64
    ) -> tuple[FloatArray, NDArray[Any]]:
        f = frequency_grid(freqs, n, self._fs)
        values = evaluate(measure, self._ar, self._sigma2, cycles_per_sample(f, self._fs), dtype)
        return f, values.reshape(*self.shape, *f.shape, self.channels, self.channels)

    def _without_dependent_sources(self, values: FloatArray) -> FloatArray:
        between = tuple(range(len(self.shape), values.ndim - 1))
        np.copyto(values, np.nan, where=np.expand_dims(self._dependent != 0, between))
        return values

    def __repr__(self) -> str:
        return f"<VAREstimate {display.describe(self)}>"

    def summary(self) -> str:
        """A table to print: the modes and their shapes, or for many estimates their ranges and flags."""
        if self.shape:
            return Text.of(display.range_table(self), self._advice(_WORDS))
        modes, names = self.modes(), [str(channel) for channel in range(self.channels)]
        remarks = self._advice(_WORDS) or display.oversampling(modes, self._fs, _WORDS.decimate)
        return Text.of(display.model_table(self, modes, names), remarks)

    def _advice(self, words: Wording, is_cleaned: bool = False) -> str:
        status = self._status | Status.CLEANED * is_cleaned
        text = advice(self._doubts, status, True, self._fs, self._misfit_density, words)
        is_urged = not is_cleaned and np.any(self._doubts & Doubt.IMPULSIVE)
        return f"{text}\n{display.BLOWS}" if is_urged else text

    def _misfit_density(self, f: FloatArray) -> FloatArray:
        """The live channels' spectra in a few of the models that misfit. They are costly, so interpolated."""
        doubted = self.reshape(-1)[np.flatnonzero(self._doubts & Doubt.MISFIT)]
        some, coarse = doubted[:: -(-len(doubted) // 4)], np.r_[f[: -1 : len(f) // 100], f[-1]]
        coarse = np.union1d(coarse, np.linspace(f[0], f[-1], 64))
        spectra = np.array([some.csd(one)[1].diagonal(axis1=1, axis2=2).real.ravel() for one in coarse]).T
        return np.exp([np.interp(f, coarse, np.log(spectrum)) for spectrum in spectra if spectrum.all()])

    def save(self, path: archive.File) -> None:
        """Write a versioned .npz for `load`, to a path or an open binary file.

        A path is used as given, and holds either its old contents or the new, never a part.
        """
        archive.write(storage.encode(self), path)
