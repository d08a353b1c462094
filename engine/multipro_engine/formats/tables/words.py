"""Names of tables and columns, reduced so that their spellings can be compared."""

import re
import unicodedata

BRACKETS = re.compile(r"(?<=\S)\s*[(\[{（【]([^()\[\]{}（）【】]*)[)\]}）】]")
YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")

_UNMARKED = str.maketrans("łøđı", "lodi")
_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
# Chinese has no spaces, so a word is one character, except for these.
_CHINESE_WORDS = "万吨|公里|千米|英里|小时|分钟|上行|下行|美元|轨距|周转|空车|合计|总计|小计"
_WORD = re.compile(rf"{_CHINESE_WORDS}|[\u3400-\u9fff]|[^\W\d_\u3400-\u9fff]+|\d+|[/%$€£¥₹₽]")


def folded(text: str) -> str:
    """Text in lower case and without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold()).translate(_UNMARKED)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def caseless(name: str) -> str:
    """A name without its letter case, and with full-width letters as plain ones."""
    return unicodedata.normalize("NFKC", name).casefold()


def plain(name: str) -> str:
    """A name without its case, accents, spaces, punctuation and whatever is in brackets."""
    return "".join(filter(str.isalnum, folded(BRACKETS.sub("", name.strip()))))


def words_of(name: str) -> list[str]:
    """Folded words, numbers and unit signs: `fromNode_2 ($/t)` has from, node, 2, $, / and t."""
    return _WORD.findall(folded(_WORD_START.sub(" ", name)))


def word_list(text: str) -> tuple[str, ...]:
    """The entries of a vocabulary, which are written with spaces between them."""
    return tuple(folded(text).split())


def word_set(text: str) -> frozenset[str]:
    return frozenset(word_list(text))
