"""`sigstab fit`: one model of a whole record."""

from argparse import Namespace
from contextlib import ExitStack

import numpy as np

import sigstab
from sigstab._checks import FloatArray
from sigstab._cli.choices import ceiling_reached, highest_order
from sigstab._cli.options import estimator_options, read_options
from sigstab._cli.outputs import open_output, print_result, refuse_same_file
from sigstab._cli.pictures import picture_format, picture_range, save_fit
from sigstab._cli.samples import Samples
from sigstab._cli.writers import json_object
from sigstab._limits import MAX_WINDOW
from sigstab._model.advice import Wording
from sigstab._model.display import doubt_names, status_names
from sigstab._readers import open_recording
from sigstab._readers.recording import Recording
from sigstab._system.messages import UserError, listing, printable, say


def run(arguments: Namespace) -> None:
    if arguments.order is not None and (arguments.max_order or arguments.criterion):
        raise UserError("--max-order and --criterion go with --order auto")
    extension = picture_format(arguments)
    refuse_same_file({"the input": arguments.file, "--plot": arguments.plot})
    with ExitStack() as files:
        recording = files.enter_context(open_recording(arguments.file, read_options(arguments)))
        samples = Samples(arguments, recording)
        band = picture_range(arguments, samples)
        picture_file = files.enter_context(open_output(arguments.plot, live=False)) if extension else None
        x = _read_channel(arguments, samples)
        model, remark = _fit(arguments, samples, x)
        if picture_file:
            save_fit(picture_file, extension, recording, x, model, band, arguments.plot_log)
    words = Wording("--robust", "--method least-squares", samples.decimation_flag)
    remarks = list(filter(None, [_alias_remark(samples, model), model._advice(words), remark]))
    if arguments.json:
        print_result(_as_json(recording, model))
        for remark in remarks:
            say(remark.replace("\n", " "))
    else:
        print_result("\n".join([_as_text(arguments, samples, model), *remarks]))


def _read_channel(arguments: Namespace, samples: Samples) -> FloatArray:
    recording = samples.recording
    if len(recording.channels) > 1:
        raise UserError(f"fit takes one channel; pick one of {listing(recording.channels)} with --column")
    x = samples.peek(MAX_WINDOW + 1)[:, 0]
    if len(x) > MAX_WINDOW:
        raise UserError(
            f"{recording.source.name} has over {MAX_WINDOW} samples, the most for one model; "
            "use sigstab track"
        )
    least = 1 + sum(arguments.order or ())
    if len(x) < least:
        raise UserError(f"{samples.too_few(len(x))}, but the model needs at least {least}")
    return x


def _fit(arguments: Namespace, samples: Samples, x: FloatArray) -> tuple[sigstab.Estimate, str]:
    """The model, and any remark on the choice of its order."""
    options = estimator_options(arguments, samples.fs)
    if arguments.order is not None:
        return sigstab.fit(x, arguments.order, **options), ""
    highest = arguments.max_order or highest_order(int(np.isfinite(x).sum()), options)
    model = sigstab.select_order(x, highest, criterion=arguments.criterion or "bic", **options).estimate
    ceiling = ceiling_reached(model.order, highest)
    remark = f"The search reached its ceiling of {ceiling}; a higher --max-order may fit better."
    return model, remark if ceiling else ""


def _alias_remark(samples: Samples, model: sigstab.Estimate) -> str:
    doubtful = [f"{f:.4g}" for f in np.ravel(model.modes().frequency) if samples.may_be_alias(f)]
    if not doubtful:
        return ""
    subject = "The mode at {} lies" if len(doubtful) == 1 else "The modes at {} lie"
    return f"{subject.format(', '.join(doubtful))} {samples.alias_zone()}; decimate less to check."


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
            "misfit": model.misfit,
            "doubts": doubt_names(model.doubts),
        }
    )


def _as_text(arguments: Namespace, samples: Samples, model: sigstab.Estimate) -> str:
    choice = (
        "" if arguments.order is not None else f", order chosen by {(arguments.criterion or 'bic').upper()}"
    )
    return f"{printable(samples.describe())}{choice}\n{model._tables()}"
