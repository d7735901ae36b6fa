"""The commands, their flags and their help."""

import argparse
import os
import re
from collections.abc import Callable, Sequence
from typing import NoReturn

from sigstab import __version__, simd_path
from sigstab._cli import fit, info, modes, poly, track, values
from sigstab._cli.writers import WRITERS
from sigstab._estimation.options import METHODS
from sigstab._limits import MAX_CHANNELS
from sigstab._model.joint.fields import MAX_COEFFICIENTS, MAX_ORDER
from sigstab._polynomial.rows import STABILIZERS
from sigstab._readers import FORMATS
from sigstab._readers.pcm import PCM_FORMATS
from sigstab._system.messages import UserError

_TRACK_EXAMPLES = """\
  sigstab track eeg.edf --plot eeg.png
  sigstab track speech.wav --order 10,4 --window 32ms --hop 4ms -o speech.csv --plot speech.png
  sigstab track eeg.csv --fs 160 --order 8,2 --window 2s --column O1 O2 --band 8:12
  sigstab track grid.csv --max-frequency 1.5 --order 10,10 --window 10min --mode 0.2:0.3
  arecord -q -t raw -f S16_LE -r 16000 | sigstab track - --format s16le --fs 16000 --order 12
"""
_FIT_EXAMPLES = """\
  sigstab fit sunspots.csv --order auto --plot sunspots.png
  sigstab fit levels.csv --order 1,1 --method ml --json
"""
_MODES_EXAMPLES = """\
  sigstab modes bridge.csv --plot shapes.png
  sigstab modes grid.csv --max-frequency 2 --window 10min -o modes.csv --plot modes.png
"""
_POLY_EXAMPLES = """\
  sigstab poly 1 -2.5 1
  sigstab poly 1 -2.5 1 --stabilize reflect --radius 0.99
"""
_NEGATIVE_NUMBER = re.compile(r"-(?:\.?\d[-+\d.,;eE\]]*|inf|nan)")
_DASHED_NAME = re.compile(r"-[^-hoq]")  # anything but a flag


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UserError(f"{message} (see {self.prog} --help)")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    arguments = build_parser().parse_args(_shield_values(argv))
    if getattr(arguments, "file", "") is None:
        arguments.file = _recover_file(arguments)
    return arguments


def _shield_values(argv: Sequence[str]) -> list[str]:
    """With a space before it, argparse takes -1e-3, or the column -12V, for a value and not for a flag."""
    words, flag = [], ""
    for word in argv:
        is_name = flag in ("--column", "--time-column", "--sheet", "--missing") and _DASHED_NAME.match(word)
        if is_name or _NEGATIVE_NUMBER.fullmatch(word):
            word = f" {word}"
        elif word.startswith("-"):
            flag = word
        words.append(word)
    return words


def _recover_file(arguments: argparse.Namespace) -> str:
    """In `--column O1 eeg.csv`, the flag has taken the file for one more of its values."""
    for name in ("column", "band", "mode", "missing"):
        taken = getattr(arguments, name, [])
        for word in reversed(taken[1:] if isinstance(taken, list) else []):
            if word == "-" or os.path.exists(word):
                taken.remove(word)
                return str(word)
    raise UserError("name a FILE that exists, or - for standard input")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="sigstab",
        description="Stable ARMA models of a signal, or of every sliding window of it.",
        epilog=f"examples:\n{_TRACK_EXAMPLES}{_FIT_EXAMPLES}{_MODES_EXAMPLES}{_POLY_EXAMPLES}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"sigstab {__version__} ({simd_path()})")
    commands = parser.add_subparsers(title="commands", required=True)

    def add_command(
        name: str, run: Callable[[argparse.Namespace], None], summary: str, usage: str, examples: str
    ) -> argparse.ArgumentParser:
        command = commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            usage=f"%(prog)s {usage} [options]",
            epilog=f"examples:\n{examples}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,  # or a new flag could break a script that abbreviates an old one
        )
        command.set_defaults(run=run, survey=name == "info")
        return command

    summary = "fit every sliding window and write a row for each"
    _add_track_flags(add_command("track", track.run, summary, "FILE", _TRACK_EXAMPLES))
    _add_fit_flags(add_command("fit", fit.run, "fit one model to a whole record", "FILE", _FIT_EXAMPLES))
    summary = "find the modes that the channels share, with their shapes and errors"
    _add_modes_flags(add_command("modes", modes.run, summary, "FILE", _MODES_EXAMPLES))
    summary = "show how a file is read: its columns, rate, length and gaps"
    _add_input_flags(add_command("info", info.run, summary, "FILE", "  sigstab info eeg.csv\n"))
    summary = "count a polynomial's zeros against a circle, and mend it"
    _add_poly_flags(add_command("poly", poly.run, summary, "COEFFICIENT ...", _POLY_EXAMPLES))
    return parser


def _add_track_flags(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "--order",
        type=values.order_or_auto,
        metavar="NA,NC",
        help="poles and zeros; NA alone for AR (default: auto)",
    )
    add(
        "--window",
        type=values.length,
        metavar="LENGTH",
        help="samples, or 32ms, 2s, ... (default: to suit the signal)",
    )
    add(
        "--hop",
        type=values.length,
        metavar="LENGTH",
        help="from window to window (default: a quarter of one)",
    )
    add = command.add_argument_group("output").add_argument
    add("-o", "--output", metavar="OUT", help="a .csv, .jsonl or .npz file (default: CSV on standard output)")
    add("--output-format", choices=WRITERS, help="overrides the extension")
    add(
        "--band",
        nargs="+",
        action="extend",
        default=[],
        metavar="LOW:HIGH",
        help="add the power in these bands",
    )
    add(
        "--mode",
        nargs="+",
        action="extend",
        default=[],
        metavar="LOW:HIGH",
        help="add the strongest mode in each of these bands, with its errors, and the misfit",
    )
    _add_picture_flags(add, "the spectrogram")
    add("-q", "--quiet", action="store_true", help="no progress bar and no closing line")
    _add_input_flags(command)
    _add_decimation_flags(command)
    _add_estimator_flags(command)


def _add_fit_flags(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--order", type=values.order_or_auto, metavar="NA,NC", help="poles and zeros, or auto (the default)")
    add("--max-order", type=values.order, metavar="NA,NC", help="the highest that auto tries (default: 10,4)")
    add("--criterion", choices=("bic", "aic", "aicc"), help="what auto minimises (default: bic)")
    add = command.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object")
    _add_picture_flags(add, "the spectrum, poles and zeros")
    _add_input_flags(command)
    _add_decimation_flags(command)
    _add_estimator_flags(command)


def _add_modes_flags(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--band", metavar="LOW:HIGH", help="the frequencies to look in")
    add(
        "--count",
        type=values.integer(1, MAX_COEFFICIENTS // 2),
        metavar="N",
        help="give the N clearest (default: all that stand clear of the noise)",
    )
    add("--order", type=values.integer(1, MAX_ORDER), metavar="P", help="lags (default: to suit the samples)")
    add(
        "--window",
        type=values.length,
        metavar="LENGTH",
        help="write a row for each window and mode (default: a table of the whole record)",
    )
    add(
        "--hop",
        type=values.length,
        metavar="LENGTH",
        help="from window to window (default: a quarter of one)",
    )
    add("--robust", action="store_true", help="leave out spikes and held samples")
    add = command.add_argument_group("output").add_argument
    add("-o", "--output", metavar="OUT", help="a file (default: standard output)")
    add("--json", action="store_true", help="one JSON object, or with --window one on each line")
    _add_picture_flags(add, "the shapes, or with --window the modes through time")
    add("-q", "--quiet", action="store_true", help="no progress bar and no closing line")
    _add_input_flags(command)
    _add_decimation_flags(command)


def _add_picture_flags(add: Callable[..., object], subject: str) -> None:
    add("--plot", metavar="PNG", help=f"draw {subject}; .svg and .pdf work too")
    add("--plot-range", metavar="LOW:HIGH", help="the frequencies to draw")
    add("--plot-log", action="store_true", help="draw frequency on a logarithmic axis")


def _add_decimation_flags(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("decimation, for a signal that fills only the bottom of its band")
    add = group.add_mutually_exclusive_group().add_argument
    add(
        "--decimate",
        type=values.factor,
        default=1,
        metavar="Q",
        help="filter, and divide the rate by Q, such as 4, 1.5 or 4/3",
    )
    add("--max-frequency", type=values.positive, metavar="F", help="decimate as far as leaves 0 to F whole")


def _add_poly_flags(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "coefficients", nargs="+", type=values.coefficients, metavar="COEFFICIENT", help="highest power first"
    )
    add("--stabilize", choices=STABILIZERS, metavar="METHOD", help=f"mend it: {', '.join(STABILIZERS)}")
    add("--radius", type=values.positive, default=1.0, metavar="R", help="of the circle (default: 1)")
    add("--json", action="store_true", help="print one JSON object")


def _add_input_flags(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "file", nargs="?", metavar="FILE", help="a recording, in any format below; - for standard input"
    )
    add = command.add_argument_group("input").add_argument
    add("--fs", type=values.positive, metavar="HZ", help="the sample rate (default: the file's, or else 1)")
    add(
        "--column",
        nargs="+",
        action="extend",
        default=[],
        metavar="NAME",
        help="by name, or by number from 1",
    )
    add(
        "--format",
        choices=FORMATS,
        metavar="FORMAT",
        help=f"{', '.join(name for name in FORMATS if name not in PCM_FORMATS)} (default: detected), "
        "or raw PCM: u8, s8, s16le, s24le, s32le, f32le, f64le, u16be, ...",
    )
    add("--channels", type=values.integer(1, MAX_CHANNELS), metavar="N", help="in raw PCM (default: 1)")
    add("--sheet", metavar="NAME", help="of a workbook, by name or number (default: the largest)")

    add = command.add_argument_group("text and tables, where detection needs help").add_argument
    add(
        "--time-column",
        metavar="NAME",
        help="the column of times, which gives the rate and is not fitted; none ignores the times",
    )
    add("--delimiter", type=values.delimiter, metavar="CHAR", help="a character, tab or space")
    add("--decimal", choices=(".", ","), metavar="MARK", help="a point or a comma")
    add("--encoding", type=values.encoding, metavar="NAME", help="such as cp1251")
    add(
        "--skip-rows", type=values.integer(0, 10**15), default=0, metavar="N", help="ignore the first N lines"
    )
    add("--missing", nargs="+", action="extend", default=[], metavar="TEXT", help="cells that are gaps: -999")


def _add_estimator_flags(command: argparse.ArgumentParser) -> None:
    """A flag left out is not passed on, so the library's defaults hold."""
    add = command.add_argument_group("estimator", argument_default=argparse.SUPPRESS).add_argument
    add("--method", choices=METHODS, metavar="METHOD", help=f"{', '.join(METHODS)} (default: refined)")
    add(
        "--nz",
        type=values.lags,
        metavar="N",
        help="extra covariance lags, first-positive or auto (the default)",
    )
    add("--passes", type=int, metavar="N", help="of the three-step method (default: 1)")
    add("--radius", type=values.positive, metavar="R", help="keep every pole inside it (default: 1)")
    add(
        "--stabilizer",
        choices=STABILIZERS,
        metavar="METHOD",
        help=f"{', '.join(STABILIZERS)} (default: reflect)",
    )
    add("--demean", action=argparse.BooleanOptionalAction, help="remove each window's mean (default: yes)")
    add("--taper", type=values.taper, metavar="NAME", help="such as hann or tukey,0.25 (default: none)")
    add("--nan-policy", choices=("omit", "raise"), help="fit around gaps (the default), or stop at one")
    add("--robust", action="store_true", help="leave out spikes and held samples, and level the loudness")
