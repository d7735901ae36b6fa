"""`sigstab track`: a row for every window."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack

from sigstab import Estimate, SlidingARMA, simd_path
from sigstab._cli import values
from sigstab._cli.options import enforce_nan_policy, estimator_options, read_options
from sigstab._cli.outputs import open_output, refuse_same_file
from sigstab._cli.pictures import Spectrogram, picture_format
from sigstab._cli.progress import progress_bar
from sigstab._cli.table import tabulate
from sigstab._cli.writers import NpzWriter, choose_writer
from sigstab._messages import UserError, count, say
from sigstab._readers import open_recording
from sigstab._readers.recording import Recording

_ROWS_AT_ONCE = 1024


def run(arguments: Namespace) -> None:
    output = None if arguments.output == "-" else arguments.output
    writer_type = choose_writer(output, arguments.output_format)
    to_terminal = output is None and sys.stdout.isatty()
    if to_terminal and writer_type is NpzWriter:
        raise UserError("an .npz file is not for a terminal; name one with -o")
    extension = picture_format(arguments.plot) if arguments.plot is not None else ""
    refuse_same_file({"the input": arguments.file, "-o": output, "--plot": arguments.plot})
    bands = [values.band(text) for text in arguments.band]
    # No estimate is due before a window has arrived, or at least the shortest one that the order allows.
    patience = arguments.window.at_rate(arguments.fs) or max(sum(arguments.order) + 1, 16)

    with ExitStack() as files:
        recording = files.enter_context(open_recording(arguments.file, read_options(arguments, patience)))
        stream = _open_stream(arguments, recording)
        _check_bands(bands, stream)
        picture = Spectrogram(recording, stream.hop) if extension else None
        picture_file = files.enter_context(open_output(arguments.plot, live=False)) if extension else None
        writer = writer_type(files.enter_context(open_output(output, recording.source.live)))

        windows, interrupted = 0, False
        try:
            with progress_bar(recording.source, not (arguments.quiet or to_terminal)) as advance:
                for track in _estimates(arguments, recording, stream):
                    table = tabulate(track, recording.channels, bands)
                    if picture:
                        picture.add(track)
                    writer.write(track, table)
                    windows += len(track)
                    advance()
        except KeyboardInterrupt:
            if not windows:
                raise
            interrupted = True
        if not windows:
            raise UserError(
                f"{recording.source.name} has {count(stream.samples_seen, 'sample')}, "
                f"fewer than one window of {stream.window}; shorten --window"
            )
        writer.finish()
        if picture and picture_file:
            picture.save(picture_file, extension)

    if interrupted:
        raise KeyboardInterrupt
    if not arguments.quiet:
        written = " and ".join(filter(None, (output, arguments.plot)))
        say(
            f"tracked {recording.describe(stream.samples_seen)}: {count(windows, 'window')} "
            f"of {stream.window} every {stream.hop}, ARMA({stream.order[0]},{stream.order[1]}), "
            f"{simd_path()} path" + (f"; wrote {written}" if written else "")
        )


def _open_stream(arguments: Namespace, recording: Recording) -> SlidingARMA:
    return SlidingARMA(
        arguments.order,
        arguments.window.samples(recording, "--window"),
        arguments.hop and arguments.hop.samples(recording, "--hop"),
        channels=len(recording.channels),
        **estimator_options(arguments, recording),
    )


def _check_bands(bands: list[values.Band], stream: SlidingARMA) -> None:
    for low, high in bands:
        if high > stream.fs / 2:
            raise UserError(
                f"--band {low:g}:{high:g} goes above half the sample rate, {stream.fs / 2:g}; "
                "lower it, or give the rate with --fs"
            )


def _estimates(arguments: Namespace, recording: Recording, stream: SlidingARMA) -> Iterator[Estimate]:
    """The track in parts that are never empty, and never large however short the hop is."""
    step = stream.hop * max(1, _ROWS_AT_ONCE // len(recording.channels))
    for block in recording.blocks:
        enforce_nan_policy(arguments, recording, block, stream.samples_seen)
        for start in range(0, len(block), step):
            if track := stream.process(block[start : start + step]):
                yield track
