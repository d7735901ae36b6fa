"""From parsed flags to the arguments of the readers and the estimators."""

from argparse import Namespace
from typing import Any

import numpy as np

from sigstab._checks import FloatArray
from sigstab._messages import UserError, quoted
from sigstab._readers.recording import ReadOptions, Recording

_ESTIMATOR_FLAGS = ("method", "nz", "passes", "radius", "stabilizer", "demean", "taper", "nan_policy")


def read_options(arguments: Namespace, patience: int | None = None) -> ReadOptions:
    return ReadOptions(
        format=arguments.format,
        channels=arguments.channels,
        fs=arguments.fs,
        columns=arguments.column,
        time_column=arguments.time_column,
        delimiter=arguments.delimiter,
        decimal=arguments.decimal,
        encoding=arguments.encoding,
        skip_rows=arguments.skip_rows,
        missing=arguments.missing,
        patience=patience,
    )


def estimator_options(arguments: Namespace, recording: Recording) -> dict[str, Any]:
    given = {name: value for name, value in vars(arguments).items() if name in _ESTIMATOR_FLAGS}
    return {"fs": recording.fs or 1.0, **given}


def enforce_nan_policy(arguments: Namespace, recording: Recording, block: FloatArray, offset: int) -> None:
    """The library would give the gap's place in the block; a user needs its place in the file."""
    if getattr(arguments, "nan_policy", None) == "raise" and not np.isfinite(block).all():
        sample, channel = np.argwhere(~np.isfinite(block))[0]
        raise UserError(
            f"sample {offset + sample + 1} of channel {quoted(recording.channels[channel])} is missing; "
            "--nan-policy omit fits around gaps"
        )
