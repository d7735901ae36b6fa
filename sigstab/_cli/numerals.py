"""Arrays of numbers as text, in the fewest digits that read back to the same bits."""

import json
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray


def spell_rows(values: NDArray[Any], *, as_json: bool = False) -> list[bytes]:
    """Each row of a 2-D array, with commas between its numbers.

    NaN is empty. In JSON it is null, and so is infinity.
    """
    # Only the plain encoder can tell infinity from NaN.
    encode = _plain if np.isinf(values).any() else _fast_encoder() or _plain
    text = encode(np.ascontiguousarray(values))
    if not np.isfinite(values).all():
        if as_json:
            text = text.replace(b"-Infinity", b"null").replace(b"Infinity", b"null")
        else:
            text = text.replace(b"null", b"").replace(b"Infinity", b"inf")
    return (text.replace(b",", b", ").replace(b"], [", b"],[") if as_json else text)[2:-2].split(b"],[")


@cache
def _fast_encoder() -> Callable[[NDArray[Any]], bytes] | None:
    """Python's own spelling of a row's floats takes longer than fitting its window."""
    try:
        import orjson
    except ImportError:
        return None
    return partial(orjson.dumps, option=orjson.OPT_SERIALIZE_NUMPY)


def _plain(values: NDArray[Any]) -> bytes:
    return json.dumps(values.tolist(), separators=(",", ":")).encode().replace(b"NaN", b"null")
