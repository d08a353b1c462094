"""Reading a unit, such as `Mt/year` or `$ per 1000 tonne-km`, from the words of a heading."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from multipro_engine.formats.tables.words import word_list, words_of
from multipro_engine.model.fields import Measure

# What a column holds. A load is tonnes in a period; a mass is those of one wagon or train.
Dimension = Literal["per", "times", "load", "distance", "time", "money", "percent"]


class Term(NamedTuple):
    """One word of a unit. `size` is in tonnes, kilometres, hours or whole currency units."""

    dimension: Dimension
    symbol: str
    size: float = 1.0


_PER, _TONNE, _KM = Term("per", "/"), Term("load", "t"), Term("distance", "km")
_KT, _MT = Term("load", "kt", 1e3), Term("load", "Mt", 1e6)
_MILE, _MILLION = Term("distance", "mile", 1.609344), Term("times", "million", 1e6)
_DAY, _YEAR, _HOUR = Term("time", "day", 24), Term("time", "year", 8760), Term("time", "hour")
_METRE = Term("distance", "m", 1e-3)
# How many tonnes these are is for the user to say.
COUNTED = ("train", "wagon", "container", "m3")
IN_A_YEAR = {"year": 1, "quarter": 4, "month": 12}
PERIODS = ("hour", "day", "week", "month", "quarter", "year")

_SPELLINGS: dict[tuple[Term, ...], str] = {
    (_PER,): "/ per por par pro je al на в 每",
    (Term("times", "thousand", 1e3),): "k thousand thousands ths thsd mil milhares mille "
    "milliers tsd tausend tys тыс тысяч 千",
    (Term("times", "hundred", 100),): "hundred hundreds",
    (Term("times", "billion", 1e9),): "billion billions bn mrd млрд",
    (Term("times", "lakh", 1e5),): "lakh lakhs",
    (_MILLION,): "million millions mio mln mn mill milhao milhoes millon millones millionen "
    "milioni miljoen млн",
    (Term("times", "10,000", 1e4),): "万",
    (_TONNE,): "t tn tu te ton tons tonne tonnes tonnage tonelada toneladas tonnen tonnellate "
    "tonnellata "
    "tony tonelaje tonaz т тн тонн тонны тонна тонну 吨 トン 톤",
    (_KT,): "kt kton ktons ktonnes kiloton kilotons kilotonne kilotonnes кт",
    (_MT,): "mt mmt mton mtons mtonnes megatons megatonne megatonnes",
    (Term("load", "10 kt", 1e4),): "万吨",
    (Term("load", "kg", 1e-3),): "kg kgs kilos kilogram kilograms кг",
    (Term("load", "lb", 0.00045359237),): "lb lbs pounds",
    (Term("load", "short ton", 0.90718474),): "shortton",
    (Term("load", "long ton", 1.0160469088),): "longton",
    (Term("load", "train"),): "train trains trem trens tren trenes zug zuge zuege treni treno "
    "treinen pociagi pociagow paths slots pairs pares поезд поездов поезда пар 列 对",
    (Term("load", "wagon"),): "wagon wagons car cars carload carloads railcar railcars vagao "
    "vagoes vagon vagones wagen waggons carri wagony вагон вагонов вагоны",
    (Term("load", "container"),): "teu teus feu ffe container containers conteineres contenedores",
    (Term("load", "m3"),): "cbm",
    (_KM,): "km kms kilometre kilometres kilometer kilometers quilometros kilometros км 公里 千米",
    (_METRE,): "m metre metres meter meters metros м 米",
    (_MILE,): "mi mile miles milhas millas 英里",
    (Term("distance", "nmi", 1.852),): "nm nmi",
    (Term("distance", "ft", 0.0003048),): "ft foot feet",
    (_TONNE, _KM): "tkm tk tku ntk ntkm tonkm tonnekm ткм",
    (_TONNE, _MILE): "tonmile tonmiles",
    (Term("time", "second", 1 / 3600),): "sec seconds",
    (Term("time", "minute", 1 / 60),): "min mins minute minutes minutos minuten мин 分钟",
    (_HOUR,): "h hr hrs hour hours hourly hora horas heure heures std stunde stunden ч час 小时",
    (_DAY,): "d day days daily dia dias diaria diario j jour jours journaliere tag tage taglich "
    "giorno dag dzien dobe сут сутки день 日 天",
    (Term("time", "week", 168),): "wk week weeks weekly semana semanal semaine woche неделю 周",
    (Term("time", "month", 730),): "mo month months monthly mes mensal mensual mois monat mese "
    "мес месяц 月",
    (Term("time", "quarter", 2190),): "quarter quarterly trimestre quartal квартал",
    (_YEAR,): "y yr year years yearly annual annually annum pa ano anual an annee annuel annuelle "
    "jahr jahrlich anno jaar rok год г годовой 年",
    (_KM, _PER, _HOUR): "kph kmh kmph",
    (_MILE, _PER, _HOUR): "mph",
    (_TONNE, _PER, _HOUR): "tph",
    (_TONNE, _PER, _DAY): "tpd",
    (_TONNE, _PER, _YEAR): "tpa tpy",
    (_KT, _PER, _YEAR): "ktpa ktpy",
    (_MT, _PER, _YEAR): "mtpa mtpy mmtpa",
    (Term("money", "cents", 0.01),): "cent cents ct centavos",
    (Term("percent", "%"),): "% pct percent",
}
_CURRENCIES = {
    "$": "$ dollar dollars",
    "€": "€ euro euros",
    "£": "£",
    "¥": "¥ yuan 元",
    "₹": "₹ rs rupees",
    "₽": "₽ руб",
    "R$": "reais",
    "zł": "zl",
}
_CODES = "USD EUR GBP BRL CNY RMB INR RUB CHF CAD AUD ZAR PLN SEK NOK DKK CZK MXN ARS JPY KZT UAH"
_TERMS = {
    word: terms
    for terms, words in (
        *_SPELLINGS.items(),
        *(((Term("money", sign),), words) for sign, words in _CURRENCIES.items()),
        *(((Term("money", code),), code) for code in _CODES.split()),
    )
    for word in word_list(words)
}
_SAME_CURRENCY = {"USD": "$", "EUR": "€", "GBP": "£", "CNY": "¥", "RMB": "¥", "BRL": "R$"}
# Spellings that splitting into words would break up.
_REWRITES = [
    (re.compile(pattern, re.IGNORECASE), word)
    for pattern, word in (
        (r"(?<![^\W_])[mм][3³]|cubic met(re|er)s?", " cbm "),
        (r"(?<![a-z])r\$", " reais "),
        (r"us\$", " usd "),
        (r"(?<!\d)24\s?(h|hrs?|hours|horas|std|ч)(?![^\W_])", " day "),
        (r"(?<![^\W_])[x×]\s?100(?![\d,.])", " hundred "),
        (r"(short|long)[ _-]?tons?", r" \1ton "),
        (r"(?<![a-z])p\.\s?a\b\.?", " pa "),
        (r"(?<!\d)[x×]?\s?(1[ ,.']?000[ ,.']?000|10\^6|10⁶|1e6)(?!\d)", " million "),
        (r"(?<![\d,.])[x×]?\s?(1?[ ,.']?000s?|10\^3|10³|1e3)(?![\d,.])", " thousand "),
        (r"(?<![a-z])miles[ _]de(?![a-z])", " thousand "),
    )
]


@dataclass(frozen=True)
class Unit:
    terms: tuple[Term, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __str__(self) -> str:
        return " ".join(term.symbol for term in self.terms).replace(" / ", "/").replace("/ ", "/")

    def of(self, dimension: Dimension) -> list[Term]:
        return [term for term in self.terms if term.dimension == dimension]

    def symbol(self, dimension: Dimension) -> str:
        """That of the last such term, so that `tonnage (kt)` is in kt; or ""."""
        return next((term.symbol for term in reversed(self.of(dimension))), "")

    @property
    def counted(self) -> str:
        """What is counted in place of tonnes, such as "train"; or ""."""
        return self.symbol("load") if self.symbol("load") in COUNTED else ""

    @property
    def is_mass(self) -> bool:
        return bool(self.of("load")) and not self.counted

    @property
    def each(self) -> str:
        """The "train" of tonnes per train; or ""."""
        has_mass = any(term.symbol not in COUNTED for term in self.of("load"))
        return self.counted if has_mass and self.of("per") else ""

    def per_year(self) -> "Unit":
        own = (term for term in self.terms if term.dimension not in ("time", "per"))
        return Unit((*own, _PER, _YEAR))

    def fits(self, measure: Measure) -> bool:
        """Whether a column of this measure can have this unit."""
        present = {term.dimension for term in self.terms} - {"per", "times"}
        if measure == "load":
            is_period = self.symbol("time") in ("", *PERIODS)
            return present <= {"load", "time"} and is_period and not self.each
        if measure == "wagon rate":
            is_per_wagon = self.symbol("load") in ("", "wagon") and not self.each
            is_per_trip = "distance" not in present and self.of("per")
            return present <= {"money", "load", "distance"} and is_per_wagon and not is_per_trip
        # A wagon's speed, cycle or availability is no amount of wagons.
        if measure in ("speed", "share", "time") and self.counted == "wagon" and not self.each:
            present -= {"load"}
        if measure == "speed":
            return present in (set(), {"distance", "time"})
        if measure == "rate":
            is_per_tonne = "load" in present and "distance" not in present
            return present <= {"money", "load", "distance"} and not is_per_tonne
        if measure == "factor":
            return not present or (present == {"load"} and _PER in self.terms and self.is_mass)
        if measure == "count":
            return present <= {"load"} and not self.is_mass and not self.each
        if measure in ("length", "time") and self.of("per"):
            return False
        return present <= _DIMENSIONS.get(measure, present)

    def size(self, measure: Measure) -> float:
        """What a number is multiplied by, leaving aside periods and whatever is only counted."""
        sizes = {term.dimension: term.size for term in self.terms}
        split = self.terms.index(_PER) if _PER in self.terms else len(self.terms)
        above, below = (
            math.prod(term.size for term in part if term.dimension == "times")
            for part in (self.terms[:split], self.terms[split:])
        )
        if measure in ("money", "rate", "wagon rate"):
            cents = min((term.size for term in self.of("money")), default=1)
            return cents * above / (below * sizes.get("load", 1) * sizes.get("distance", 1))
        if measure in ("load", "mass"):
            masses = [term.size for term in self.of("load") if term.size != 1]
            return above * below * (masses[-1] if masses else 1)
        if measure == "speed":
            return sizes.get("distance", 1) / sizes.get("time", 1)
        if measure == "length":
            return above * sizes.get("distance", 1)
        return above * (sizes.get("time", 1) if measure == "time" else 1)


NO_UNIT = Unit()
_DIMENSIONS: dict[Measure, set[Dimension]] = {
    "mass": {"load"},
    "money": {"money", "load", "distance"},
    "length": {"distance"},
    "time": {"time"},
    "share": {"percent"},
}


def split_unit(text: str) -> tuple[list[str], Unit]:
    """The words that are no part of a unit, and the unit that the others make."""
    for pattern, word in _REWRITES:
        text = pattern.sub(word, text)
    words, others, terms = words_of(text), list[str](), list[Term]()
    for word, following in zip(words, [*words[1:], ""], strict=False):
        if found := _terms_of(word, following, terms):
            terms += found
        else:
            others.append(word)
    if _MT in terms and re.search(r"(?<![A-Za-z])MTs?(?![A-Za-z])", text) and _YEAR not in terms:
        terms = [Term("load", "MT") if term == _MT else term for term in terms]
    return others, Unit(tuple(terms) if set(terms) != {_PER} else ())


def _terms_of(word: str, following: str, earlier: Sequence[Term]) -> tuple[Term, ...]:
    """Short words mean what their neighbours make of them: `m` is a million before `t`."""
    next_dimension = _TERMS[following][0].dimension if following in _TERMS else ""
    follows_amount = bool(earlier) and earlier[-1].dimension in ("per", "load")
    if word in ("m", "mi", "mm") and next_dimension in ("load", "money"):
        return (_MILLION,)
    if word in ("10", "100", "10000") and next_dimension in ("load", "money", "distance"):
        return (Term("times", word, int(word)),)
    if word == "a":
        return (_YEAR,) if follows_amount and not next_dimension and following != "b" else ()
    if word in ("d", "j", "y", "an", "г", "tag") and not follows_amount:
        return ()
    return _TERMS.get(word, ())


def is_doubtful_megatonne(heading: str) -> bool:
    """`Mt` is a million tonnes, but `MT` and `mt` also stand for the metric tonne."""
    return bool(re.search(r"(?<![A-Za-z])(MT|mt)s?(?![A-Za-z])", heading))


def may_be_subscript(heading: str) -> bool:
    """Textbooks number their commodities by k, as in `d_k`."""
    return bool(re.search(r"[_^]k$|\w\(k\)$", heading))


def are_one_currency(first: str, second: str) -> bool:
    return _SAME_CURRENCY.get(first, first) == _SAME_CURRENCY.get(second, second)
