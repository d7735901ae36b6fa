"""What the text above or beside a table states: a rate, a step, a mark of missing samples, a section."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise

from sigstab._readers.numerals import decimal_marks
from sigstab._readers.recording import fold
from sigstab._readers.text.cells import SPACES, CellReader, filled, split, uncomment
from sigstab._readers.text.lines import Line, Lines
from sigstab._readers.times.table import StatedRate
from sigstab._readers.times.words import DURATIONS
from sigstab._system.messages import warn

_LONGEST = 1 << 14  # characters of a line that are searched
COUNT_AND_STEP = re.compile(r"\s*[1-9]\d+[\s,;]+(0?\.\d+|\d\.\d*[eE]-\d+)\s*")

_SAMPLING = r"(?:sampl(?:e|ing)|scan|acquisition|logging)[ _-]?"
# A vague word counts only at the start of a cell: "heart rate" and "confidence interval" say something else.
_ALONE = r"(?<![\w-] )(?<![_-])"
_RATE = (
    rf"{_SAMPLING}(?:rate|freq(?:uency)?)|sampled at|samples[ _]per[ _]sec(?:ond)?|fs|srate|sfreq"
    r"|abtast(?:rate|frequenz)|date format \S+ at"  # the last is ActiGraph's
)
_VAGUE_RATE = rf"{_ALONE}(?:data |update |output |frame )?rate"
_STEP = (
    rf"{_SAMPLING}(?:interval|period)|time[ _]?(?:step|increment|interval)|delta[ _]?[xt]|dt"
    rf"|x[ _]?incr(?:ement)?|spaced at|epoch period|{_ALONE}(?:increment|interval)"
)
_PER_SECOND = r"[kmg]?(?:hz|sps|sa?/s(?:ec)?|samples?(?:/| per )s(?:ec(?:ond)?)?)"
_LENGTH = "|".join(DURATIONS)
_UNIT = rf"(?:{_PER_SECOND}|{_LENGTH})(?![\w/])"
_STATEMENT = re.compile(
    rf"(?<![^\W_])(?:(?P<rate>{_RATE})|(?P<step>{_STEP})|(?P<vague>{_VAGUE_RATE}))"
    rf"(?:[ _]*+(?:in |[(\[/])?(?P<key_unit>{_UNIT})[)\]]?)?"
    r"(?P<between>(?:[\s\"':=,;|]| (?:of|is|was) )+?)"
    r"(?P<number>(?>\d+(?: 000)*(?:\.\d*)?|\.\d+)(?P<comma>,\d++)?(?:e[+-]?\d++)?+)(?![:/-]?\d|\.\d)"
    rf"(?:[\s\"',;(\[]*+(?P<unit>{_UNIT})|(?! ?[^\W\d]\w*+(?! ?[:=])))",
    re.IGNORECASE,
)
# These units say all by themselves.
_PER_SAMPLE = re.compile(
    rf"(?<![\w.,])(\d*+\.?\d*+(?<=\d) ?)"
    rf"(?:(sps|samples(?:/| per )s(?:ec(?:ond)?)?)|({_LENGTH})(?:/| per )sample)\b",
    re.IGNORECASE,
)
_UNIT_FIRST = re.compile(rf"= *({_LENGTH}): *([\d.]+)")
_CLOCK_SPAN = re.compile(
    r"(?:[(\[]hh:mm:ss[)\]])?[\s:=,;]{0,8}?(\d\d?):(\d\d):(\d\d(?:\.\d+)?)", re.IGNORECASE
)
# In Vicon's exports, the line below one of these headings is the rate.
_SECTIONS = ("Devices", "Trajectories", "Joints", "Segments", "Model Outputs")
_MISSING = re.compile(
    r"(?<![^\W_])(?:bad[ _]?flag|(?:missing|fill|no[ _]?data)[ _]?(?:value|flag))[\"']? *[:=] *"
    r"([+-]?\d+\.?\d*(?:e[+-]?\d+)?)(?![\w.%]|,\d)",
    re.IGNORECASE,
)
_PREFIXES = {"k": 1e3, "K": 1e3, "m": 1e-3, "M": 1e6, "G": 1e9, "g": 1e9}


def states_a_rate(text: str) -> bool:
    return any(map(_STATEMENT.search, _phrases(text)))


def find_rates(lines: Sequence[Line], delimiter: str, decimal: str) -> list[StatedRate]:
    """Each rate that these lines state: after its name, below it, or among values before their names."""
    phrases = [(line.number, phrase) for line in lines for phrase in _phrases(line.text)]
    rows = [split(Line(line.number, uncomment(line.text) or line.text), delimiter) for line in lines]
    for names, (number, values) in pairwise(rows):
        pairs = zip(names.cells, values, strict=False)
        phrases += [(number, f"{name}={value}") for name, value in pairs if _is_name_and_value(name, value)]
        if names.cells[0] in _SECTIONS and filled(names.cells) == filled(values) == 1:
            phrases.append((number, f"fs={values[0]}"))
    if lines and (bare := COUNT_AND_STEP.fullmatch(lines[-1].text)):
        phrases.append((lines[-1].number, f"dt={bare[1]}"))
    matches = ((match, number) for number, text in phrases for match in _STATEMENT.finditer(text))
    found = [(match["step"], rate) for match, number in matches if (rate := _rate(match, number, decimal))]
    # Counts summed over epochs no longer have the sensor's own rate.
    epochs = [rate for name, rate in found if fold(name or "") == "epoch period"]
    return epochs[:1] or list({rate.fs: rate for _, rate in found}.values())


def first_section(batches: Iterable[Lines]) -> Iterator[Lines]:
    """A file that starts with one of Vicon's headings is read up to the next, where another table starts."""
    has_begun, rest = False, iter(batches)
    for batch in rest:
        for at, text in enumerate(batch.texts):
            is_heading = text.rstrip(",;\t ") in _SECTIONS
            if is_heading and has_begun:
                line = batch.numbers[at]
                warn(f"line {line} starts another table, which is left out; --skip-rows {line - 1} reads it")
                yield Lines(batch.numbers[:at], batch.texts[:at])
                return
            if not (is_heading or has_begun):
                yield from chain([batch], rest)
                return
            has_begun = True
        yield batch


def find_missing(lines: Sequence[Line]) -> list[str]:
    """The numbers that these lines declare to mark a missing sample."""
    return [number for line in lines for number in _MISSING.findall(line.text[:_LONGEST])]


def _is_name_and_value(name: str, value: str) -> bool:
    return value[:1].isdigit() and len(name) < 40 and not re.search(r"\d", name)


def _phrases(text: str) -> Iterator[str]:
    text = text[:_LONGEST]
    yield text
    if ":" in text:
        yield _UNIT_FIRST.sub(r"= \2 \1", text)
        yield _CLOCK_SPAN.sub(lambda m: f"={3600 * int(m[1]) + 60 * int(m[2]) + float(m[3])} s", text)
    yield from (f"fs={number}{rate}{step}" for number, rate, step in _PER_SAMPLE.findall(text))
    words = split(Line(0, text.replace(",", " ").replace('"', "")), SPACES).cells
    values, names = words[: len(words) // 2], words[len(words) // 2 :]
    if len(values) == len(names) > 1 and all(map(decimal_marks, values)):
        yield from map("{}={}".format, names, values)


def _rate(match: re.Match[str], line: int, decimal: str) -> StatedRate | None:
    number, unit = match["number"], match["unit"] or match["key_unit"] or ""
    if match["comma"] and "," in match["between"]:  # it parts cells
        number, unit = number.partition(",")[0], match["key_unit"] or ""
    marks = decimal_marks(number)
    value = CellReader((), marks if len(marks) == 1 else decimal).number(number)
    if not value or not 1e-30 < value < 1e30 or (match["vague"] and not unit):
        return None
    if unit and fold(unit) not in DURATIONS:
        return StatedRate(value * _PREFIXES.get(unit[0], 1.0), f"line {line}")
    if unit or match["step"]:
        fs = float(f"{1 / (value * DURATIONS.get(fold(unit), 1.0)):.15g}")
        return StatedRate(fs, f"line {line}", as_step=True, unit_assumed=not unit)
    return StatedRate(value, f"line {line}")
