"""Numbers as people write them: either decimal mark, thousands separators, a currency sign."""

import re
from collections.abc import Iterable
from typing import Literal

DecimalMark = Literal["point", "comma"]

UNLIMITED = "unlimited"
UNLIMITED_WORDS = frozenset(
    {UNLIMITED, "inf", "infinity", "infinite", "∞", "ilimitado", "ilimitada", "infinito"}
)

_CURRENCY = re.compile(r"^(-?)(?:R\$|US\$|[$€£])\s*|\s?[$€£]$")
_LOOK_ALIKES = str.maketrans(
    "０１２３４５６７８９．，\u2212\xa0\u202f\u2009'’", "0123456789.,-     "
)


def _notation(mark: str, separator: str) -> re.Pattern[str]:
    in_threes = rf"[1-9]\d{{0,2}}(?:(?:[{separator}]\d{{3}})+|(?: \d{{3}})+)"
    or_in_lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if separator == "," else ""
    grouped = rf"(?:{in_threes}{or_in_lakhs})(?:[{mark}]\d*)?"
    ungrouped = rf"(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    return re.compile(rf"[-+]?(?:{ungrouped}|{grouped})", re.ASCII)


_WITH_POINT, _WITH_COMMA = _notation(".", ","), _notation(",", ".")


def readings(text: str) -> dict[DecimalMark, float]:
    """What the text means under each decimal mark with which it is a number."""
    if not (text.isascii() and text.replace(".", "").isdigit()):
        text = _CURRENCY.sub(r"\1", text.translate(_LOOK_ALIKES))
    found: dict[DecimalMark, float] = {}
    if _WITH_POINT.fullmatch(text):
        found["point"] = float(text.replace(" ", "").replace(",", ""))
    if _WITH_COMMA.fullmatch(text):
        found["comma"] = float(text.replace(" ", "").replace(".", "").replace(",", "."))
    return found


def marks_shown_by(texts: Iterable[str]) -> set[DecimalMark]:
    """The decimal marks of those numbers that can be read in only one way."""
    return {mark for found in map(readings, texts) if len(found) == 1 for mark in found}


def shortest(number: float) -> str:
    """The shortest text that gives exactly this number again."""
    return repr(float(number)).removesuffix(".0")


def unambiguous(number: float) -> str:
    """`shortest`, but 1.125 becomes 1.1250, which nobody takes for a thousand."""
    text = shortest(number)
    return f"{text}0" if text[-4:-3] == "." and len(readings(text)) == 2 else text
