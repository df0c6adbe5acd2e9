"""What the heading of a column, or the name of a graph's attribute, says: its quantity and its unit."""

from __future__ import annotations

import re
from difflib import get_close_matches
from functools import lru_cache

from symrel.errors import ModelError, shown
from symrel.formats.tables.units import TIME, Unit, parse_unit, plain

_ANNUAL = ("afr", "annualfailurerate", "annualizedfailurerate", "annualisedfailurerate")
_NAMED_BY_UNIT = {
    **dict.fromkeys(("fit", "fits", "fitrate", "fitvalue", "failuresintime"), "FIT"),
    **dict.fromkeys(("fpmh", "fpmhrate"), "FPMH"),
    **dict.fromkeys(_ANNUAL, "per year"),
}
DANGEROUS_UNDETECTED = ("λdu", "lambdadu")
DOWN_TIMES = ("mdt", "meandowntime")
TIMES_TO_FAILURE = ("mttf", "meantimetofailure")
QUANTITIES = {
    "reliability": (
        *("p", "r", "rel", "reliabilities", "availability", "successprobability", "survivalprobability"),
        *("workingprobability", "edgereliability", "linkreliability", "nodereliability", "componentreliability"),
        *("zuverlassigkeit", "verfugbarkeit", "fiabilite", "disponibilite", "fiabilidad"),
    ),
    "failure": (
        *("q", "failureprobability", "failureprob", "failprob", "failprobability", "unreliability"),
        *("unavailability", "pfd", "pfdavg", "pof", "failureprobabilities", "probabilityoffailureondemand"),
        *("forcedoutagerate", "ausfallwahrscheinlichkeit"),
    ),
    "rate": (
        *("failurerate", "failurerates", "failrate", "lambda", "λ", "hazardrate", "failurefrequency"),
        *("λd", "lambdad", "dangerousfailurerate", "λp", "lambdap", *DANGEROUS_UNDETECTED, *_NAMED_BY_UNIT),
        *("ausfallrate", "tauxdedefaillance", "tasadefallos"),
    ),
    "mttf": (*("mtbf", "meantimetofailure", "meantimebetweenfailures", "meantimebetweenfailure", "mttfd", "meanlife"),),
    "mttr": (
        *(*DOWN_TIMES, "meantimetorepair", "meantimetorestore", "meantimetorestoration", "meantimetorecovery"),
        *("repairtime", "meanrepairtime", "timetorepair", "repairduration", "reparaturzeit"),
    ),
    "repairrate": (),
}
QUANTITY_OF = {key: quantity for quantity, others in QUANTITIES.items() for key in (quantity, *others)}
TIMED = ("rate", "mttf", "mttr", "repairrate")
RATES = ("rate", "repairrate")
UNCLEAR = ("probability", "prob")  # of working, or of failing?
WORDS = {"reliability": "reliability", "failure": "failure probability", "rate": "failure rate", "mttf": "mean life"}
WORDS |= {"mttr": "mean time to repair", "repairrate": "repair rate"}

_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_QUALIFIER = re.compile(
    r"(?:predicted|estimated|calculated|constant|component|part|average|avg|generic|assumed)[\s_.]+"
)
_TEMPERATURE = re.compile(r"(?:@|\bat|,|(?<=[(\[])) ?-?\d{1,3} ?°? ?c\b")
_SAFE_RATE = re.compile(r"(?:λ|lambda)s")  # not per second
_OUTCOME = re.compile(
    r"(?:p|pr|prob|probability)(?:of)?"
    r"(?:(?P<failure>fail(?:s|ed|ure|ing)?|fault|down)|success|work(?:s|ing)?|survival|up|ok)"
)
_ARGUMENT = re.compile(rf"(?:(?![<≤])[\W\d_]|\b(?:[tipqr]|at|to|in|for|percent|{TIME})\b|(?<=\d)(?:{TIME})\b)*+")
_SCALED = re.compile(r"\b(fits?|fpmh|ppm|million|thousand|billion)\b|10|\de[-+]?\d|‰")
_OF_ANOTHER_MODEL = re.compile(
    r"repair|mu|μ|(?:weibull)?shape|beta(?:factor)?|β|coverage|(?:proof)?testinterval"
    r"|quantity|qty|count|copies|redundancy"
)


class Chosen(str):
    """The heading of a column that the user chose. It is shown as it stands, and read as ``meaning``."""

    meaning: str

    @staticmethod
    def of(heading: str, meaning: str) -> Chosen:
        chosen = Chosen(heading)
        chosen.meaning = meaning
        return chosen


def meant(heading: str) -> str:
    return heading.meaning if isinstance(heading, Chosen) else heading


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text))


def _timed(outside: str) -> tuple[str, str] | None:
    """The key and the unit, if the text is the name of a rate or a time and then at most a unit."""
    if qualifier := _QUALIFIER.match(outside):
        outside = outside[qualifier.end() :]
    if _SAFE_RATE.fullmatch(_letters(outside)):
        return None
    found, key = None, ""
    for end, letter in enumerate(outside[:60], 1):
        key += letter * letter.isalnum()
        if letter.isalnum() and QUANTITY_OF.get(key) in TIMED:
            rest = outside[end:]
            unit = None if rest in ("a", "d", "s") else parse_unit(rest)  # λDD is not λD per day
            if (
                not re.search(r"[^\W_]", rest)
                or (unit and unit.is_stated())
                or QUANTITY_OF.get(_letters(rest)) == QUANTITY_OF[key]
            ):
                found = key, rest
    return found


@lru_cache(maxsize=4096)
def _parts(heading: str) -> tuple[str, tuple[str, ...]]:
    """The key, and the pieces that may give a unit."""
    text = _TEMPERATURE.sub("", plain(heading)).rstrip("*^ ")  # the mark of a footnote
    outside, notes = _BRACKETED.sub(" ", text).strip(), _BRACKETED.findall(text)
    if timed := _timed(outside):
        return timed[0], (timed[1], *notes)
    if re.match("failures|faults|outages", text) and (unit := parse_unit(text)) and unit.time and unit.per:
        return "failurerate", (text,)
    key = _letters(outside)
    note = " ".join(note for note in notes if not _ARGUMENT.fullmatch(note))
    if outcome := _OUTCOME.fullmatch(key + _letters(note)) or _OUTCOME.fullmatch(key):
        return "failureprobability" if outcome["failure"] else "reliability", ()
    if key in ("p", "q", "r") and QUANTITY_OF.get(_letters(note)) != QUANTITY_OF[key]:
        return key + _letters(note), ()
    return key, ()


def heading_key(heading: str) -> str:
    """A heading without its case, accents, spaces, punctuation and unit. A bracket that changes the meaning counts.

    >>> [heading_key(text) for text in (" Failure_Rate (1/h) ", "MTTF in hours", "R(t)", "P(failure)", "R (ohm)")]
    ['failurerate', 'mttf', 'r', 'failureprobability', 'rohm']
    """
    return _parts(meant(heading))[0]


def quantity_of(heading: str) -> str | None:
    return QUANTITY_OF.get(heading_key(heading))


def is_annual(heading: str) -> bool:
    return heading_key(heading) in _ANNUAL


def unit_of_heading(heading: str) -> Unit:
    """The unit under the heading of a quantity. One that is not understood would scale the values unseen."""
    key, pieces = _parts(meant(heading))
    quantity, where = QUANTITY_OF[key], f"The heading {shown(heading)}"
    if quantity not in TIMED:
        text = plain(meant(heading))
        if _SCALED.search(re.sub(rf"\d[\d.,]*+\s*+(?:{TIME})\b|\bt\s*=\s*\d+|\b0\W+100\s*%", "", text)):
            raise ModelError(f"{where} has a scaled unit.", advice="Give plain probabilities, or percentages with %.")
        return Unit(percent="%" in text or "percent" in text)
    synonyms = [heading_key(piece) for piece in pieces if quantity_of(piece) == quantity]  # as in Failure rate (AFR)
    written = [piece for piece in pieces if quantity_of(piece) != quantity or any(_parts(piece)[1])]
    written += [_NAMED_BY_UNIT[name] for name in (key, *synonyms) if name in _NAMED_BY_UNIT]
    unit = parse_unit(" ".join(written))
    if unit is None or not unit.fits(quantity in RATES):
        example = "1/h, FIT or per 10^6 h" if quantity in RATES else "h or years"
        raise ModelError(f"{where} has an unknown unit.", advice=f"Write one such as {example}.")
    return unit._replace(text=heading)


def resembles_a_value(heading: str) -> bool:
    """Whether a heading that names no quantity was probably meant to."""
    key = heading_key(heading)
    near = get_close_matches(key[:40], [name for name in QUANTITY_OF if len(name) > 5], 1, 0.85)
    return key not in QUANTITY_OF and bool(
        key in UNCLEAR or near or re.search("reliab|failure(rate|prob)|mt[tb]f", key)
    )


def needs_another_model(heading: str) -> bool:
    """Whether whoever wrote this column expects it to change the answer: ageing, tests, or copies of a part."""
    return bool(_OF_ANOTHER_MODEL.fullmatch(heading_key(heading)))
