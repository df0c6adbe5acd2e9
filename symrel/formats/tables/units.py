"""Units of rates and of times, as headings, cells and titles write them."""

from __future__ import annotations

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

LONGEST = 300  # some patterns for headings are quadratic in the length
HOURS = {
    "second": Fraction(1, 3600),
    "minute": Fraction(1, 60),
    "hour": Fraction(1),
    "day": Fraction(24),
    "week": Fraction(168),
    "month": Fraction(730),
    "year": Fraction(8760),
}
_SPELLINGS = {
    "second": "s|secs?|seconds?",
    "minute": "mins?|minutes?",
    "hour": "h|hrs?|hours?|hourly|std|stunden?|heures?|horas?",
    "day": "d|days?|daily|tage?|jours?",
    "week": "wks?|weeks?",
    "month": "mo|months?",
    "year": "a|y|yrs?|years?|annum|annual|yearly|jahre?n?|ans?|anos?",
    "cycle": "cycles?|demands?|operations?",
}
TIME = "|".join(_SPELLINGS.values())
_TIME_OF = re.compile("|".join(f"(?P<{name}>{spellings})" for name, spellings in _SPELLINGS.items()))
_POWERS = {"hundred": 2, "thousand": 3, "k": 3, "million": 6, "mio": 6, "billion": 9}
_NAMED = {"fit": 9, "fits": 9, "fpbh": 9, "fpmh": 6, "fpm": 6, "fmh": 6}  # failures in 10^n hours
_FILLER = re.compile(r"in|of|x|f|fail(?:ures?|s)?|faults?|occ|events?|outages?|operating|op|running|calendar|lambda|λ")
_TOKEN = re.compile(
    r"(?:10 ?(?:\^|\*\*) ?|(?:(?<!\d)1(?:[.,]0+)?)?(?<![a-z])e|10(?=-))[({]?(?P<power>[-+]?\d\d?)(?!\d)"
    r"|(?P<inverse>(?<=[a-z])\^?[({]?-1(?!\d))|(?P<zeros>1(?:[,. ']?0)*+)(?!\d)|(?P<word>[^\W\d_]+|\d+|[%‰/])"
)
_SUPERSCRIPTS = re.compile("[⁻⁺⁰¹²³⁴-⁹]+")


class Unit(NamedTuple):
    """A number in this unit, times ``10**power``, is in ``time`` or per ``time``."""

    time: str | None = None
    power: int = 0
    percent: bool = False
    per: bool = False  # written as a rate
    text: str = ""

    @property
    def size(self) -> tuple[str | None, int, bool]:
        return self.time, self.power, self.percent

    def is_stated(self) -> bool:
        return self.size != (None, 0, False)

    def factor(self, is_rate: bool, to_hours: bool) -> Fraction:
        """No rate is counted in millions, so its power of ten divides, whichever sign it is written with."""
        scale = Fraction(10) ** (-abs(self.power) if is_rate else self.power) / (100 if self.percent else 1)
        hours = HOURS[self.time] if to_hours and self.time else 1
        return scale / hours if is_rate else scale * hours

    def fits(self, is_rate: bool) -> bool:
        return is_rate or not (self.per or self.percent or self.power < 0)


def plain(text: str) -> str:
    """Without case and accents, and with exponents after ^."""
    text = _SUPERSCRIPTS.sub(r"^\g<0>", text.strip()[:LONGEST])
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold())).translate(_DASHES)


_DASHES = str.maketrans("−–⁄∕", "--//")


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """The unit that a text names; None unless all of the text is understood.

    >>> [parse_unit(text).size for text in ("FIT", "per 10⁶ h", "years", "%/1000 h")]
    [('hour', 9, False), ('hour', 6, False), ('year', 0, False), ('hour', 3, True)]
    """
    times: set[str] = set()
    powers: list[int] = []
    named = percent = per = 0
    written = re.sub(r"\b(k)(?=h|cycle)", r"\1 ", plain(text).replace("_", " "))
    written = re.sub(r"(?<=/)\s*m(?=h(?:rs?)?\b)", "million ", written).replace("p.a.", "/a")
    written = re.sub(r"failures? in time", "fit", written)
    for token in _TOKEN.finditer(written):
        word = token["word"] or ""
        if token["power"] or token["zeros"] or word in _POWERS:
            power = _POWERS.get(word) or int(token["power"] or token["zeros"].count("0"))
            powers += [power] * bool(power)
        elif time := _TIME_OF.fullmatch(word):
            times.add(str(time.lastgroup))
        elif word in _NAMED:
            named = _NAMED[word]
        elif word == "%" or word == "percent":
            percent = True
        elif token["inverse"] or word in ("per", "pro", "par") or word == "/":
            per = per or word != "/" or token.start() > 0  # MTBF/h is a time in hours
        elif not _FILLER.fullmatch(word):
            return None
    if named:  # perhaps with its definition, as in FIT (1e-9/h)
        agrees = times <= {"hour"} and set(map(abs, powers)) <= {named} and not percent
        return Unit("hour", named, per=True, text=text.strip()) if agrees else None
    if len(times) > 1 or len(powers) > 1:
        return None
    return Unit(next(iter(times), None), sum(powers), bool(percent), bool(per), text.strip())


_WITH_UNIT = re.compile(
    r"([-+]?[.,]?\d(?:[\d.,'’]|(?<=\d) (?=\d{3}))*+(?:[eE][-+−]?\d+| ?[x×*·] ?10(?:\^[-+−]?\d+|[⁻⁰¹²³⁴-⁹]+))?+)\s*(.+)"
)


def split_unit(cell: str) -> tuple[str, Unit | None]:
    """The number and the unit in a cell such as ``50000 h``. Any other cell comes back whole."""
    match = _WITH_UNIT.fullmatch(cell) if len(cell) < LONGEST else None
    if match and (unit := parse_unit(match[2])) and unit.time:
        return match[1], unit
    return cell, None
