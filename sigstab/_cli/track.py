"""`sigstab track`: a row for every window."""

import sys
from argparse import Namespace
from contextlib import ExitStack

from sigstab import Estimate, SlidingARMA, simd_path
from sigstab._cli import values
from sigstab._cli.choices import track_settings
from sigstab._cli.feeding import DoubtCount, feed, sliding_read_options
from sigstab._cli.options import estimator_options
from sigstab._cli.outputs import Outputs, refuse_same_file
from sigstab._cli.pictures import Spectrogram, picture_format, picture_range
from sigstab._cli.samples import Samples
from sigstab._cli.table import tabulate
from sigstab._cli.writers import NpzWriter, choose_writer
from sigstab._readers import open_recording
from sigstab._system.messages import UserError, count, say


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

    options = sliding_read_options(arguments, sum(arguments.order or ()))
    with ExitStack() as files:
        recording = files.enter_context(open_recording(arguments.file, options))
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

        doubted = DoubtCount()

        def take(track: Estimate) -> None:
            doubted.add(track)
            if picture:
                picture.add(track)
            if writer:
                writer.write(track, tabulate(track, recording.channels, bands, modes, samples.alias_free))

        shows_progress = not (arguments.quiet or (to_terminal and rows_wanted))
        windows, interrupted = feed(samples, stream, take, shows_progress)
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
            + doubted.remark("robust" in arguments)
        )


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
