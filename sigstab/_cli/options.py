"""From parsed flags to the arguments of the readers and the estimators."""

from argparse import Namespace
from typing import Any

from sigstab._readers.recording import ReadOptions

_ESTIMATOR_FLAGS = (
    "method",
    "nz",
    "passes",
    "radius",
    "stabilizer",
    "demean",
    "taper",
    "nan_policy",
    "robust",
)


def read_options(
    arguments: Namespace, patience: int | None = None, seconds: float | None = None
) -> ReadOptions:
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
        sheet=arguments.sheet,
        survey=arguments.survey,
        patience=patience,
        patience_seconds=seconds,
    )


def estimator_options(arguments: Namespace, fs: float) -> dict[str, Any]:
    given = {name: value for name, value in vars(arguments).items() if name in _ESTIMATOR_FLAGS}
    if given.get("robust") and (arguments.decimate > 1 or arguments.max_frequency):
        given["nan_policy"] = "omit"  # the recording's gaps are refused earlier; these are its outliers
    return {"fs": fs, **given}
