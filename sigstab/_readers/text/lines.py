"""From bytes to numbered lines: encodings, line ends and quoted line breaks."""

import codecs
import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from sigstab._readers.source import Source
from sigstab._system.messages import UserError, warn

LONGEST_LINE = 1 << 20
_LONGEST_QUOTE = 100  # lines

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
# "\r\r\n" is what a program leaves that writes "\r\n" to a Windows text file.
_LINE_ENDS = ("\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\u2029")
_INVISIBLE = "\ufeff\u200b\u200e\u200f\x1a"
_BINARY = "".join(map(chr, range(9)))
_UNDECODED = re.compile("[\udc80-\udcff]")
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|]) *+"[^"]*+$')


class Line(NamedTuple):
    number: int
    text: str


class Lines(NamedTuple):
    """Many lines, without an object for each."""

    numbers: Sequence[int]
    texts: list[str]

    @classmethod
    def of(cls, lines: Sequence[Line]) -> "Lines":
        return cls([line.number for line in lines], [line.text for line in lines])

    def each(self) -> list[Line]:
        return list(map(Line, self.numbers, self.texts))

    def starting_at(self, number: int) -> "Lines":
        start = bisect_left(self.numbers, number)
        return Lines(self.numbers[start:], self.texts[start:]) if start else self


def read_lines(source: Source, encoding: str | None) -> Iterator[Lines]:
    """Lines in batches, each batch as soon as its bytes are there."""
    batches = _split_lines(_decode(source, encoding))
    return _join_quoted(_mend_code_page(batches))


def _replace(text: str, olds: Iterable[str], new: str) -> str:
    """Many times quicker than a pattern."""
    for old in olds:
        if old[0] in text:
            text = text.replace(old, new)
    return text


def _is_binary(text: str) -> bool:
    return any(character in text for character in _BINARY)


def _decode(source: Source, encoding: str | None) -> Iterator[str]:
    name = encoding or _detect_encoding(source.peek(4))
    guessed_utf8 = encoding is None and name == "utf-8"
    decoder = codecs.getincrementaldecoder(name)("surrogateescape" if guessed_utf8 else "strict")
    try:
        for chunk in source.chunks():
            yield _replace(decoder.decode(chunk), _INVISIBLE, "")
        yield decoder.decode(b"", final=True)
    except UnicodeError as error:
        raise UserError(f"the input is not {name} text ({error}); pass --encoding") from None


def _detect_encoding(start: bytes) -> str:
    for mark, name in _MARKS.items():
        if start.startswith(mark):
            return name
    zeros = tuple(byte == 0 for byte in start)
    unmarked: dict[tuple[bool, ...], str] = {(False, True) * 2: "utf-16-le", (True, False) * 2: "utf-16-be"}
    return unmarked.get(zeros, "utf-8")


def _split_lines(pieces: Iterable[str]) -> Iterator[Lines]:
    number, rest = 1, ""
    for piece in pieces:
        # A line that ends in CR is given at once. The CR is kept, since an LF may belong to it.
        given = rest.startswith("\r")
        text = rest + piece
        body = text.removesuffix("\r").removesuffix("\r")
        texts = _replace(body, _LINE_ENDS, "\n").split("\n")[given:]
        rest = text[len(body) :] or (texts.pop() if texts else "")
        if _is_binary(piece):
            at = number + next(i for i, line in enumerate([*texts, rest]) if _is_binary(line))
            raise UserError(f"line {at} is not text; check --encoding and --format")
        if len(rest) > LONGEST_LINE:
            raise UserError(f"line {number + len(texts)} is too long; give one row per sample")
        yield Lines(range(number, number + len(texts)), texts)
        number += len(texts)
    if rest.strip("\r"):
        yield Lines([number], [rest])


def _mend_code_page(batches: Iterable[Lines]) -> Iterator[Lines]:
    """Numbers are the same in every code page, so a wrong guess can only garble names."""
    warned = False
    for batch in batches:
        for i, (number, text) in enumerate([] if "".join(batch.texts).isascii() else batch.each()):
            if _UNDECODED.search(text):
                batch.texts[i] = text.encode(errors="surrogateescape").decode("cp1252", "replace")
                if not warned:
                    warn(f"line {number} is not UTF-8 and is read as cp1252; --encoding names another")
                    warned = True
        yield batch


def _join_quoted(batches: Iterable[Lines]) -> Iterator[Lines]:
    """Makes one line of a row that has line breaks inside a quoted cell."""
    held: Line | None = None
    for batch in batches:
        if not held and not ('"' in "".join(batch.texts) and any(t.count('"') % 2 for t in batch.texts)):
            yield batch
            continue
        whole = []
        for line in batch.each():
            if held:
                if line.number - held.number > _LONGEST_QUOTE or len(held.text) > LONGEST_LINE:
                    raise _unclosed(held)
                line, held = Line(held.number, f"{held.text} {line.text}"), None
            if line.text.count('"') % 2 and _OPEN_QUOTE.search(line.text.replace('""', "")):
                held = line
            else:
                whole.append(line)
        yield Lines.of(whole)
    if held:
        raise _unclosed(held)


def _unclosed(line: Line) -> UserError:
    return UserError(f"line {line.number} opens a quotation mark that is not closed")
