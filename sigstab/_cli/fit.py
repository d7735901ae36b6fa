"""`sigstab fit`: one model of a whole record."""

from argparse import Namespace
from contextlib import ExitStack

import numpy as np

import sigstab
from sigstab._checks import FloatArray
from sigstab._cli.options import enforce_nan_policy, estimator_options, read_options
from sigstab._cli.outputs import open_output, print_result, refuse_same_file
from sigstab._cli.pictures import picture_format, save_fit
from sigstab._cli.writers import json_object
from sigstab._estimation.options import AR_ONLY
from sigstab._limits import MAX_WINDOW
from sigstab._messages import UserError, listing, printable
from sigstab._model.display import status_names
from sigstab._readers import open_recording
from sigstab._readers.recording import Recording

_MAX_ORDER = (10, 4)


def run(arguments: Namespace) -> None:
    if arguments.order is not None and (arguments.max_order or arguments.criterion):
        raise UserError("--max-order and --criterion go with --order auto")
    extension = picture_format(arguments.plot) if arguments.plot is not None else ""
    refuse_same_file({"the input": arguments.file, "--plot": arguments.plot})
    with ExitStack() as files:
        recording = files.enter_context(open_recording(arguments.file, read_options(arguments)))
        picture_file = files.enter_context(open_output(arguments.plot, live=False)) if extension else None
        x = _read_channel(arguments, recording)
        model = _fit(arguments, recording, x)
        if picture_file:
            save_fit(picture_file, extension, recording, x, model)
    print_result(_as_json(recording, model) if arguments.json else _as_text(arguments, recording, model))


def _read_channel(arguments: Namespace, recording: Recording) -> FloatArray:
    name = recording.source.name
    if len(recording.channels) > 1:
        raise UserError(f"fit takes one channel; pick one of {listing(recording.channels)} with --column")
    blocks, length = [np.empty(0)], 0
    for block in recording.blocks:
        enforce_nan_policy(arguments, recording, block, length)
        blocks.append(block[:, 0])
        length += len(block)
        if length > MAX_WINDOW:
            raise UserError(
                f"{name} has over {MAX_WINDOW} samples, the most for one model; use sigstab track"
            )
    x = np.concatenate(blocks)
    least = 1 + sum(arguments.order or ())
    if length < least:
        raise UserError(f"{name} has {length} samples, but the model needs at least {least}")
    return x


def _fit(arguments: Namespace, recording: Recording, x: FloatArray) -> sigstab.Estimate:
    options = estimator_options(arguments, recording)
    if arguments.order is not None:
        return sigstab.fit(x, arguments.order, **options)
    # Leave a short record several samples for each coefficient.
    room = int(np.isfinite(x).sum()) // 8
    na, nc = _MAX_ORDER
    highest = arguments.max_order or (min(na, room), 0 if options.get("method") in AR_ONLY else min(nc, room))
    return sigstab.select_order(x, highest, criterion=arguments.criterion or "bic", **options).estimate


def _as_json(recording: Recording, model: sigstab.Estimate) -> str:
    return json_object(
        {
            "channel": recording.channels[0],
            "order": model.order,
            "ar": model.ar.tolist(),
            "ma": model.ma.tolist(),
            "sigma2": model.sigma2,
            "mean": model.mean,
            "fs": model.fs,
            "nobs": model.nobs,
            "status": status_names(model.status),
        }
    )


def _as_text(arguments: Namespace, recording: Recording, model: sigstab.Estimate) -> str:
    choice = (
        "" if arguments.order is not None else f", order chosen by {(arguments.criterion or 'bic').upper()}"
    )
    return f"{printable(recording.describe(model.window))}{choice}\n{model.summary()}"
