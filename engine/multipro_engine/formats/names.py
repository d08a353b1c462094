"""Keeping a name as it is on its way through a spreadsheet, and reading it back.

Two devices do it. In a CSV file, an apostrophe goes before text that a spreadsheet would take for
a formula, number or date. In any table, `\\u{20}` stands for a character that would be lost.
"""

import re
import sys
import unicodedata

_MONTH = (
    r"(?:jan|fe[bv]|mar|a[pb]r|ma[yi]|ju[nl]|aug|ago|se[pt]|o[cu]t|nov|de[cz])"
    r"(?:t|e|y|ch|il|ust|r?uary|t?ember|ober)?"
)
_CONVERTED = re.compile(
    rf"""[=+\-@\#\t].*
    | true | false | verdadeiro | falso
    | (?=.*\d) (?: [\d\s.,:/%()+\-$€£] | r\$ | (?<=[\d.])[et](?=[\d+\-]) | [ap]m | {_MONTH} )+""",
    re.IGNORECASE | re.VERBOSE | re.DOTALL,
)
# A spreadsheet makes a number of these too, but shows and saves the same digits.
_PLAIN_INTEGER = re.compile(r"0|[1-9][0-9]{0,10}")
_TEXT_FORMULA = re.compile(r'="((?:[^"]|"")*)"')
_ESCAPE = re.compile(r"\\u\{([0-9a-f]{1,6})\}")
_UNSTORABLE = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
# Excel has escapes of its own, such as _x000D_.
_LOOKS_ESCAPED = re.compile(r"\\(?=u\{)|x(?=[0-9A-Fa-f]{4}_)")
_STRAY_SPACES = re.compile("[ \xa0\u202f]{2,}|[\xa0\u202f]")
_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"


def trim(text: str) -> str:
    return text.strip().strip(_INVISIBLE).strip()


def unguard(cell: str) -> str:
    if cell.isascii() and "  " not in cell:
        text = cell.strip()
    else:
        text = _STRAY_SPACES.sub(" ", unicodedata.normalize("NFC", trim(cell)))
    if text.startswith("'"):
        return text[1:] if _would_be_converted(text[1:]) else text
    if text.startswith('="') and (formula := _TEXT_FORMULA.fullmatch(text)):
        return formula[1].replace('""', '"')
    return text


def guard(text: str) -> str:
    return f"'{text}" if _would_be_converted(text) else text


def escape(name: str) -> str:
    """Text that `unguard` and `unescape` turn back into `name`, guarded or not."""
    text = storable(_LOOKS_ESCAPED.sub(_escaped, name))
    text = _STRAY_SPACES.sub(_escaped, text)
    if not unicodedata.is_normalized("NFC", text):
        text = re.sub(r"[^\0-\x7f]", _escaped, text)
    if unguard(text) != text:
        text = re.sub(r"(?s)\A[^\\]|[^}]\Z", _escaped, text)
    return text


def storable(text: str) -> str:
    """Escape only what a workbook or UTF-8 cannot hold."""
    return _UNSTORABLE.sub(_escaped, text)


def unescape(text: str) -> str:
    return _ESCAPE.sub(_unescaped, text) if "\\" in text else text


def natural_order(id: str) -> tuple[list[str | tuple[int, str]], str]:
    """A sort key that puts 2 before 10."""
    parts = re.split("([0-9]+)", id)
    return [
        (len(part.lstrip("0")), part.lstrip("0")) if index % 2 else part
        for index, part in enumerate(parts)
    ], id


def _would_be_converted(text: str) -> bool:
    return not _PLAIN_INTEGER.fullmatch(text) and bool(_CONVERTED.fullmatch(text))


def _escaped(found: re.Match[str]) -> str:
    return "".join(f"\\u{{{ord(character):x}}}" for character in found[0])


def _unescaped(escape: re.Match[str]) -> str:
    code = int(escape[1], 16)
    return chr(code) if code <= sys.maxunicode else escape[0]
