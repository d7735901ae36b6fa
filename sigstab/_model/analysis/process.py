"""The stationary process of a model: its covariances and its sample paths."""

import reprlib
from typing import TypeAlias

import numpy as np

from sigstab._checks import FloatArray, as_integer
from sigstab._model.analysis import covariance_rows
from sigstab._model.arrays import as_rows, require_room
from sigstab._model.stability import require_resolved, require_stable

# A string, so that numpy.random is not imported before it is needed.
Seed: TypeAlias = "int | np.random.Generator | np.random.BitGenerator | np.random.SeedSequence | None"

_MAX_LAG = 1 << 24
_MAX_SAMPLES = 1 << 31


def autocovariance(ar: FloatArray, ma: FloatArray, sigma2: FloatArray, maxlag: int) -> FloatArray:
    lags = as_integer(maxlag, "maxlag", 0, _MAX_LAG) + 1
    require_room(sigma2.size, lags, "lags")
    require_stable(ar, "autocovariance")
    r = covariance_rows.covariances(as_rows(ar), as_rows(ma), lags).reshape(*sigma2.shape, lags)
    require_resolved(np.isnan(r[..., 0]), "autocovariance")
    with np.errstate(all="ignore"):
        r *= sigma2[..., None]
    return r


def simulate(
    ar: FloatArray, ma: FloatArray, sigma2: FloatArray, mean: FloatArray, n: int, rng: Seed
) -> FloatArray:
    n = as_integer(n, "n", 0, _MAX_SAMPLES)
    require_room(sigma2.size, n, "samples")
    require_stable(ar, "simulate")
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be a numpy Generator, a seed of 0 or more, or None, got {reprlib.repr(rng)}"
        ) from None
    states = generator.standard_normal((sigma2.size, max(ar.shape[-1], ma.shape[-1])))
    x = generator.standard_normal((n, *sigma2.shape))
    covariance_rows.colour(as_rows(ar), as_rows(ma), states, x.reshape(n, sigma2.size))
    require_resolved(np.isnan(x[:1]).any(axis=0), "simulate")
    with np.errstate(all="ignore"):
        x *= np.sqrt(sigma2)
        x += mean
    return x
