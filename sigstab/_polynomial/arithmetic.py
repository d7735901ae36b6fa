"""The arithmetic that exact answers rest on, whatever the rest of the program has set."""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numpy as np

from sigstab._polynomial.rows import call_in_default_mode

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def standard_arithmetic(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Let underflow be gradual and silent: not flushed to zero, and no error under `numpy.seterr`."""

    @functools.wraps(function)
    def guarded(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        with np.errstate(under="ignore"):
            return call_in_default_mode(function, args, kwargs)

    return guarded
