"""Numbers as people write them: with a decimal point or comma, grouped digits or a currency sign."""

import re
import unicodedata

INFINITY = re.compile(r"[+-]?inf(?:inity)?")
_SIGNS = str.maketrans("\u2212\u2013\u2019\u00a0\u202f\u2009", "--''''")
_NUMBERS = {
    decimal: re.compile(
        rf"[+-]?(?:(?:\d++|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+)(?:[{decimal}]\d*+)?|[{decimal}]\d++)"
        r"(?:[ed][+-]?\d++)?(?<!,)",
        re.ASCII,
    )
    for decimal, group in (".,", ",.")
}
_CURRENCY = re.compile(r"^([+-]?)[$€£¥₹] ?(?=[-+.,\d])|(?<=\d) ?[$€£¥₹]$")


def decimal_marks(cell: str) -> str:
    """The decimal marks with which the cell is a number: "", ".", "," or ".,"."""
    text = plain(cell)
    return "".join(mark for mark, pattern in _NUMBERS.items() if pattern.fullmatch(text))


def plain(cell: str) -> str:
    if cell.isascii() and "$" not in cell:
        return cell.lower()
    text = unicodedata.normalize("NFKC", re.sub(r"\s(?=[$€£¥₹])", "", cell).translate(_SIGNS))
    return _CURRENCY.sub(r"\1", text).lower()


def parse_number(text: str, decimal: str) -> float | None:
    """Of text that is already `plain`."""
    if _NUMBERS[decimal].fullmatch(text):
        digits = re.sub("[,' ]" if decimal == "." else "[.' ]", "", text)
        return float(digits.replace(",", ".").replace("d", "e"))
    return float(text) if INFINITY.fullmatch(text) else None
