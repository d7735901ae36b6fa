"""`sigstab modes`: the modes that a file's channels share, in the whole record or in each window."""

import json
import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, BinaryIO, NamedTuple

import numpy as np

import sigstab
from sigstab import Modes, VAREstimate
from sigstab._cli import values
from sigstab._cli.feeding import DoubtCount, feed, sliding_read_options
from sigstab._cli.numerals import spell_rows
from sigstab._cli.options import read_options
from sigstab._cli.outputs import Outputs, refuse_same_file
from sigstab._cli.pictures import ModeTracks, picture_format, picture_range, save_shapes
from sigstab._cli.samples import Samples
from sigstab._cli.writers import json_object, spreadsheet_text
from sigstab._limits import MAX_WINDOW
from sigstab._model.advice import Wording
from sigstab._model.display import doubt_names, status_names
from sigstab._model.joint import display
from sigstab._model.joint.fields import MAX_CHANNELS, order_for_modes
from sigstab._readers import open_recording
from sigstab._system.messages import UserError, count, printable, say

_NUMBERS = ("frequency", "damping", "power", "frequency_stderr", "damping_stderr")
_MOST_VALUES = 1 << 28  # in one model's record


class _Job(NamedTuple):
    arguments: Namespace
    samples: Samples
    band: tuple[float, float]
    file: BinaryIO

    def order(self, length: int) -> int:
        return int(self.arguments.order or order_for_modes(length, len(self.samples.recording.channels)))

    def modes_of(self, model: VAREstimate) -> Modes:
        return model.modes(self.arguments.count, low=self.band[0], high=self.band[1])


def run(arguments: Namespace) -> None:
    if arguments.window is None and (arguments.hop or arguments.plot_range or arguments.plot_log):
        raise UserError("--hop, --plot-range and --plot-log go with --window")
    extension = picture_format(arguments)
    output = None if arguments.output == "-" else arguments.output
    refuse_same_file({"the input": arguments.file, "-o": output, "--plot": arguments.plot})
    options = (
        sliding_read_options(arguments, arguments.order or 0) if arguments.window else read_options(arguments)
    )
    with ExitStack() as files:
        recording = files.enter_context(open_recording(arguments.file, options))
        if len(recording.channels) > MAX_CHANNELS:
            raise UserError(
                f"modes takes at most {MAX_CHANNELS} channels, not {len(recording.channels)}; "
                "--column picks some"
            )
        samples = Samples(arguments, recording, is_joint=True)
        band = _band(arguments, samples)
        outputs = files.enter_context(Outputs())
        picture = outputs.open(arguments.plot, live=False) if extension else None
        job = _Job(arguments, samples, band, outputs.open(output, recording.source.live))
        interrupted = (
            _each_window(job, picture, extension) if arguments.window else _whole(job, picture, extension)
        )
    if interrupted:
        raise KeyboardInterrupt


def _band(arguments: Namespace, samples: Samples) -> tuple[float, float]:
    """By default it leaves out the frequencies at which decimation can leave aliases."""
    if arguments.band is None:
        return 0.0, min(arguments.max_frequency or samples.fs, samples.alias_free)
    band = values.band(arguments.band, "--band")
    samples.check_band("--band", *band)
    return band


def _whole(job: _Job, picture: BinaryIO | None, extension: str) -> bool:
    samples, names = job.samples, job.samples.recording.channels
    most = min(MAX_WINDOW, _MOST_VALUES // len(names))
    x = samples.peek(most + 1)
    if len(x) > most:
        name = samples.recording.source.name
        raise UserError(f"{name} has over {most} samples, too many for one model; use --window")
    order = job.order(int(np.isfinite(x).sum(0).max()))
    if len(x) <= order:
        raise UserError(f"{samples.too_few(len(x))}, but the model needs at least {order + 1}")
    model = sigstab.fit_var(x, order, fs=samples.fs, axis=-2)
    modes = job.modes_of(model)
    if picture:
        save_shapes(picture, extension, samples.recording, modes)
    words = Wording("--robust", "sigstab fit --method least-squares", samples.decimation_flag)
    remarks = model._advice(words, job.arguments.robust)
    if not (remarks or job.arguments.band or job.arguments.count):
        remarks = display.oversampling(modes, samples.fs, words.decimate)
    remarks = "\n".join(filter(None, [remarks, _cost_of_cleaning(samples)]))
    if job.arguments.json:
        text = _as_json(model, modes, names)
        if remarks and not job.arguments.quiet:
            say(remarks.replace("\n", " "))
    else:
        table = display.model_table(model, modes, [printable(name) for name in names])
        text = "\n".join(filter(None, [printable(samples.describe()), table, remarks]))
    encoding = sys.stdout.encoding if job.file is sys.stdout.buffer else None
    job.file.write(f"{text}\n".encode(encoding or "utf-8", "backslashreplace"))
    return False


def _cost_of_cleaning(samples: Samples) -> str:
    if not samples.outliers:
        return ""
    return f"--robust left out {count(samples.outliers, 'sample')}. {display.BLOWS} Compare a run without it."


def _as_json(model: VAREstimate, modes: Modes, names: Sequence[str]) -> str:
    return json_object(
        {
            "channels": list(names),
            "order": model.order,
            "fs": model.fs,
            "nobs": model.nobs,
            "status": status_names(model.status),
            "doubts": doubt_names(model.doubts),
            "misfit": model.misfit,
            "modes": [_mode_fields(modes, (i,)) for i in np.flatnonzero(~np.isnan(modes.frequency)).tolist()],
        }
    )


def _mode_fields(modes: Any, index: tuple[int, ...]) -> dict[str, Any]:
    shape = modes.shapes[index]
    numbers = {name: float(getattr(modes, name)[index]) for name in _NUMBERS}
    return {**numbers, "amplitude": abs(shape).tolist(), "phase": np.angle(shape, deg=True).tolist()}


def _each_window(job: _Job, picture: BinaryIO | None, extension: str) -> bool:
    """Returns whether Ctrl-C ended the run."""
    arguments, samples, names = job.arguments, job.samples, job.samples.recording.channels
    window = arguments.window.samples(samples, "--window")
    hop = arguments.hop and arguments.hop.samples(samples, "--hop")
    stream = sigstab.SlidingVAR(job.order(window), window, hop, channels=len(names), fs=samples.fs)
    shown = picture_range(arguments, samples) if arguments.plot_range else job.band
    tracks = ModeTracks(samples.recording, shown, arguments.plot_log) if picture else None
    header = [] if arguments.json else [_csv_header(names)]
    doubted = DoubtCount()

    def take(track: VAREstimate) -> None:
        modes = job.modes_of(track)
        job.file.write(
            b"\n".join([*header, *(_json_rows if arguments.json else _csv_rows)(track, modes), b""])
        )
        job.file.flush()
        header.clear()
        doubted.add(track)
        if tracks:
            tracks.add(track.time, modes)

    windows, interrupted = feed(samples, stream, take, not (arguments.quiet or job.file.isatty()))
    if tracks and picture:
        tracks.save(picture, extension)
    if not (arguments.quiet or interrupted):
        done = f"{count(windows, 'window')} of {window} every {stream.hop}, VAR({stream.order})"
        say(f"tracked {samples.describe()}: {done}{doubted.remark(arguments.robust)}")
        if samples.outliers:
            say(_cost_of_cleaning(samples))
    return interrupted


def _csv_header(names: Sequence[str]) -> bytes:
    shapes = [spreadsheet_text(f"{part}_{name}") for part in ("amplitude", "phase") for name in names]
    return ",".join(["time", "mode", *_NUMBERS, "status", "doubts", *shapes]).encode()


def _csv_rows(track: VAREstimate, modes: Any) -> list[bytes]:
    found = ~np.isnan(modes.frequency)
    windows, places = found.nonzero()
    if not len(windows):
        return []
    columns = (
        spell_rows(track.time[windows, None]),
        spell_rows(places[:, None] + 1),
        spell_rows(np.column_stack([getattr(modes, name)[found] for name in _NUMBERS])),
        [
            f"{status_names(int(track.status[i]))},{doubt_names(int(track.doubts[i]))}".encode()
            for i in windows
        ],
        spell_rows(np.hstack([abs(modes.shapes[found]), np.angle(modes.shapes[found], deg=True)])),
    )
    return list(map(b",".join, zip(*columns, strict=True)))


def _json_rows(track: VAREstimate, modes: Modes) -> list[bytes]:
    rows = []
    for window, place in np.argwhere(~np.isnan(modes.frequency)).tolist():
        model = track[window]
        flags = {"status": status_names(model.status), "doubts": doubt_names(model.doubts)}
        rows.append({"time": model.time, "mode": place + 1, **_mode_fields(modes, (window, place)), **flags})
    return [json.dumps(row).encode() for row in rows]
