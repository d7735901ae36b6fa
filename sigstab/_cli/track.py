"""`sigstab track`: a row for every window."""

import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import ExitStack

import numpy as np

from sigstab import Doubt, Estimate, SlidingARMA, simd_path
from sigstab._cli import values
from sigstab._cli.choices import USUAL_WINDOW, track_settings
from sigstab._cli.options import estimator_options, read_options
from sigstab._cli.outputs import Outputs, refuse_same_file
from sigstab._cli.pictures import Spectrogram, picture_format, picture_range
from sigstab._cli.progress import progress_bar
from sigstab._cli.samples import Samples
from sigstab._cli.table import tabulate
from sigstab._cli.writers import NpzWriter, choose_writer
from sigstab._limits import HIGH_MISFIT
from sigstab._model.advice import IN_ORDER
from sigstab._readers import open_recording
from sigstab._readers.recording import ReadOptions
from sigstab._system.messages import UserError, count, say

_ROWS_AT_ONCE = 1024
_NOTABLE_SHARE = 0.05  # of windows with a doubt; chance gives a few even if the model is right


def run(arguments: Namespace) -> None:
    output = None if arguments.output == "-" else arguments.output
    writer_type = choose_writer(output, arguments.output_format)
    extension = picture_format(arguments)
    to_terminal = output is None and sys.stdout.isatty()
    # Someone who asks a terminal for a picture alone does not want thousands of rows too.
    rows_wanted = not (to_terminal and extension and not (arguments.output or arguments.output_format))
    if to_terminal and writer_type is NpzWriter:
        raise UserError("an .npz file is not for a terminal; name one with -o")
    refuse_same_file({"the input": arguments.file, "-o": output, "--plot": arguments.plot})
    bands = [values.band(text, "--band") for text in arguments.band]
    modes = [values.band(text, "--mode") for text in arguments.mode]

    with ExitStack() as files:
        recording = files.enter_context(open_recording(arguments.file, _read_options(arguments)))
        samples = Samples(arguments, recording)
        for flag, edges in (("--band", bands), ("--mode", modes)):
            for band in edges:
                samples.check_band(flag, *band)
        shown = picture_range(arguments, samples)
        stream, note = _open_stream(arguments, samples)
        picture = Spectrogram(recording, stream.hop, shown, arguments.plot_log) if extension else None
        outputs = files.enter_context(Outputs())
        picture_file = outputs.open(arguments.plot, live=False) if extension else None
        writer = writer_type(outputs.open(output, recording.source.live)) if rows_wanted else None

        if note and not arguments.quiet:
            say(note)

        doubted = dict.fromkeys(IN_ORDER, 0)

        def take(track: Estimate) -> None:
            for doubt in doubted:
                doubted[doubt] += int(np.count_nonzero(track.doubts & doubt.value))
            if picture:
                picture.add(track)
            if writer:
                writer.write(track, tabulate(track, recording.channels, bands, modes, samples.alias_free))

        shows_progress = not (arguments.quiet or (to_terminal and rows_wanted))
        windows, interrupted = _feed(samples, stream, take, shows_progress)
        if writer:
            writer.finish()
        if picture and picture_file:
            picture.save(picture_file, extension)

    if interrupted:
        raise KeyboardInterrupt
    if not arguments.quiet:
        written = " and ".join(filter(None, (output, arguments.plot)))
        say(
            f"tracked {samples.describe()}: {count(windows, 'window')} "
            f"of {stream.window} every {stream.hop}, ARMA({stream.order[0]},{stream.order[1]}), "
            f"{simd_path()} path"
            + (f"; wrote {written}" if written else "")
            + ("" if rows_wanted else "; -o writes the rows too")
            + _doubts_remark(doubted, windows * len(recording.channels), "robust" in arguments)
        )


def _doubts_remark(doubted: dict[Doubt, int], windows: int, is_robust: bool) -> str:
    """No warning, since a signal of pulses and harmonics, such as speech, is doubted at any order."""
    remarks = [
        f"{f'misfit above {HIGH_MISFIT}' if doubt is Doubt.MISFIT else doubt.name} "
        f"in {number / windows:.0%} of windows"
        + (" (see --robust)" if doubt is Doubt.IMPULSIVE and not is_robust else "")
        for doubt, number in doubted.items()
        if number >= _NOTABLE_SHARE * windows
    ]
    return f"; doubts: {', '.join(remarks)}" if remarks else ""


def _read_options(arguments: Namespace) -> ReadOptions:
    """No estimate is due before a window has arrived, or at least the shortest one that the order allows."""
    window = arguments.window
    if window is None:
        return read_options(arguments, USUAL_WINDOW)
    rows = window.at_rate(arguments.fs) if window.is_duration else int(window.amount * arguments.decimate)
    patience = rows or max(sum(arguments.order or ()) + 1, 16)
    return read_options(arguments, patience, window.amount if window.is_duration else None)


def _open_stream(arguments: Namespace, samples: Samples) -> tuple[SlidingARMA, str]:
    """The stream, and a note of any settings that were chosen for it."""
    order, window, note = track_settings(arguments, samples)
    if arguments.mode and order[0] < 2:
        raise UserError(f"--mode needs a pair of poles, but the order is {order[0]},{order[1]}")
    stream = SlidingARMA(
        order,
        window,
        arguments.hop and arguments.hop.samples(samples, "--hop"),
        channels=len(samples.recording.channels),
        **estimator_options(arguments, samples.fs),
    )
    return stream, note


def _feed(
    samples: Samples, stream: SlidingARMA, take: Callable[[Estimate], None], shows_progress: bool
) -> tuple[int, bool]:
    """The number of windows taken, and whether Ctrl-C ended the run after the first of them."""
    windows = 0
    try:
        with progress_bar(samples.recording.source, shows_progress) as advance:
            for track in _estimates(samples, stream):
                take(track)
                windows += len(track)
                advance()
    except KeyboardInterrupt:
        if not windows:
            raise
        return windows, True
    if not windows:
        raise UserError(
            f"{samples.too_few(stream.samples_seen)}, "
            f"fewer than one window of {stream.window}; shorten --window"
        )
    return windows, False


def _estimates(samples: Samples, stream: SlidingARMA) -> Iterator[Estimate]:
    """The track in parts that are never empty, and never large however short the hop is."""
    step = stream.hop * max(1, _ROWS_AT_ONCE // len(samples.recording.channels))
    for block in samples.blocks:
        for start in range(0, len(block), step):
            if track := stream.process(block[start : start + step]):
                yield samples.on_time(track)
