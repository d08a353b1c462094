"""Users' text on a terminal, and numbers as people write them."""

import math
import re
from fractions import Fraction
from html import escape

MAX_DENOMINATOR = 12
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_NOT_XML = re.compile("[\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """A control character in a name would move the cursor or restyle the screen, so spell it."""
    return _CONTROLS.sub(lambda found: repr(found[0])[1:-1], text)


def as_markup(text: str) -> str:
    """Users' text, as text that SVG and HTML can hold."""
    return escape(_NOT_XML.sub("\ufffd", printable(text)))


def decimal(number: float, places: int = 4) -> str:
    """With thousands marked, to `places` decimals, or to that many figures if it is below 1."""
    if math.isinf(number):
        return "∞" if number > 0 else "-∞"
    if abs(number) < 1e-11:
        return "0"
    if abs(number) < 1:
        return f"{number:.{places}g}"
    return f"{number:,.{places}f}".rstrip("0").rstrip(".") if places else f"{number:,.0f}"


def fraction(number: float) -> str:
    """As `decimal`, but a simple fraction is shown as one: 1/3, or 5/2."""
    if abs(number) < 100 and number % 1:
        simple = Fraction(number).limit_denominator(MAX_DENOMINATOR)
        if simple.denominator > 1 and math.isclose(simple, number, rel_tol=1e-10):
            return str(simple)
    return decimal(number)


def quantity(amount: float) -> str:
    """A fraction only where the decimal would not end: 2.5, but 10/3."""
    ends = abs(amount - round(amount, 4)) < 2e-8 if abs(amount) < 100 else True
    return decimal(amount) if ends else fraction(amount)


def signed(number: float) -> str:
    return f"+{decimal(number)}" if number > 0 else decimal(number)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def tidy(number: float | None) -> float | None:
    """A number for JSON and spreadsheets: no rounding noise, and None for unlimited."""
    if number is None or math.isinf(number):
        return None
    whole = round(number)
    if abs(number - whole) <= 1e-14 * abs(whole):
        return whole
    rounded = float(f"{number:.13g}")
    return int(rounded) if rounded.is_integer() else rounded
