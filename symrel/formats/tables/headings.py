"""What the heading of a column, or the name of a graph's attribute, says: its quantity and its unit."""

from __future__ import annotations

import re
import unicodedata
from difflib import get_close_matches

from symrel.errors import ModelError, shown

QUANTITIES = {
    "reliability": (
        *("p", "r", "rel", "reliabilities", "availability", "successprobability", "survivalprobability"),
        *("workingprobability", "edgereliability", "linkreliability", "nodereliability", "componentreliability"),
    ),
    "failure": (
        *("q", "failureprobability", "failureprob", "failprob", "failprobability", "unreliability"),
        *("unavailability", "pfd", "pof", "failureprobabilities"),
    ),
    "rate": ("failurerate", "failurerates", "lambda", "λ", "hazardrate"),
    "mttf": ("mtbf", "meantimetofailure"),
    "mttr": ("mdt", "meantimetorepair", "meantimetorestore", "meandowntime", "repairtime", "meanrepairtime"),
    "repairrate": (),
}
QUANTITY_OF = {key: quantity for quantity, others in QUANTITIES.items() for key in (quantity, *others)}
TIMED = ("rate", "mttf", "mttr", "repairrate")
UNCLEAR = ("probability", "prob")  # of working, or of failing?

_LONGEST = 300  # the patterns below are quadratic in the length
_TIME_UNITS = {
    "second": "s|secs?|seconds?",
    "minute": "mins?|minutes?",
    "hour": "h|hrs?|hours?",
    "day": "d|days?",
    "week": "weeks?",
    "month": "months?",
    "year": "a|y|yrs?|years?|annum",
    "cycle": "cycles?|demands?",
}
_TIME = "|".join(_TIME_UNITS.values())
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_TRAILING_UNIT = re.compile(
    rf"(?:(?<=rate)|(?<=lambda)|(?<=λ)|(?<=mt[tb]f)|(?<=mttr)|(?<=mdt))[\s_,]*+(?:per|in|1?/)?[\s_]*+({_TIME})$"
)
_OUTCOME = re.compile(
    r"(?:p|pr|prob|probability|probability)(?:of)?"
    r"(?:(?P<failure>fail(?:s|ed|ure|ing)?|fault|down)|success|work(?:s|ing)?|survival|up|ok)"
)
_ARGUMENT = re.compile(rf"(?:(?![<≤])[\W\d_]|\b(?:[tipqr]|at|to|in|for|percent|{_TIME})\b|(?<=\d)(?:{_TIME})\b)*+")
_SCALED = re.compile(r"\b(fits?|fpmh|ppm|million|thousand|billion)\b|10|\de[-+]?\d|‰")
_FILLERS = re.compile(r"\b(?:per|in|fail(?:ures?|s)?|f|occ|events?|lambda|λ|mt[tb]f)\b|[\s1/^_.,%*·{}−-]")
_OF_ANOTHER_MODEL = re.compile(
    r"repair|mu|μ|(?:weibull)?shape|beta(?:factor)?|β|coverage|(?:proof)?testinterval"
    r"|quantity|qty|count|copies|redundancy"
)


def _plain(heading: str) -> str:
    return unicodedata.normalize("NFKD", heading.strip()[:_LONGEST].casefold())


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text))


def heading_key(heading: str) -> str:
    """A heading without its case, accents, spaces, punctuation and unit. A bracket that changes the meaning counts.

    >>> [heading_key(text) for text in (" Failure_Rate (1/h) ", "MTTF in hours", "R(t)", "P(failure)", "R (ohm)")]
    ['failurerate', 'mttf', 'r', 'failureprobability', 'rohm']
    """
    plain = _plain(heading)
    key = _letters(_TRAILING_UNIT.sub("", _BRACKETED.sub("", plain)))
    note = " ".join(note for note in _BRACKETED.findall(plain) if not _ARGUMENT.fullmatch(note))
    if outcome := _OUTCOME.fullmatch(key + _letters(note)) or _OUTCOME.fullmatch(key):
        return "failureprobability" if outcome["failure"] else "reliability"
    if key in ("p", "q", "r") and QUANTITY_OF.get(_letters(note)) != QUANTITY_OF[key]:
        return key + _letters(note)
    return key


def time_unit(unit: str, where: str) -> str | None:
    """The unit of time in the unit of a rate or a mean life. Any other unit would scale the values unseen."""
    plain = _plain(unit)
    if not _SCALED.search(plain):
        rest = _FILLERS.sub("", plain)
        found = next((name for name, spellings in _TIME_UNITS.items() if re.fullmatch(spellings, rest)), None)
        if found or not rest:
            return found
    raise ModelError(
        f"{where} has a scaled unit, or an unknown one.", advice="Give plain values, such as 2e-6 per hour."
    )


def time_unit_of_heading(heading: str) -> str | None:
    plain, where = _plain(heading), f"The heading {shown(heading)}"
    notes = " ".join(_BRACKETED.findall(plain))
    if QUANTITY_OF.get(heading_key(heading)) in TIMED:
        trailing = _TRAILING_UNIT.search(plain)
        return time_unit(trailing[1] if trailing else notes, where)
    if _SCALED.search(re.sub(rf"\d[\d.,]*+\s*+(?:{_TIME})\b|\bt\s*=\s*\d+|\b0\W+100\s*%", "", plain)):
        raise ModelError(f"{where} has a scaled unit.", advice="Give plain probabilities, or percentages with %.")
    return None


def one_time_unit(units: dict[str, str], unit: str | None, source: str) -> None:
    """Note a unit in ``units``. Time has no unit in symrel, so two of them cannot be reconciled."""
    if unit and units.setdefault(unit, source) and len(units) > 1:
        first, other = next(iter(units.items()))
        raise ModelError(
            f"{shown(other)} is in {first}s and {shown(source)} in {unit}s.", advice="Use one unit of time."
        )


def resembles_a_value(heading: str) -> bool:
    """Whether a heading that names no quantity was probably meant to."""
    key = heading_key(heading)
    near = get_close_matches(key[:40], [name for name in QUANTITY_OF if len(name) > 5], 1, 0.85)
    return key not in QUANTITY_OF and bool(key in UNCLEAR or near or re.search("reliab|failure(rate|prob)", key))


def needs_another_model(heading: str) -> bool:
    """Whether whoever wrote this column expects it to change the answer: repairs, ageing, or copies of a part."""
    return bool(_OF_ANOTHER_MODEL.fullmatch(heading_key(heading)))
