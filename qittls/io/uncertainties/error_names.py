"""Parse a column name into its words, its unit and the scale that it states for an error."""

import re
from collections.abc import Callable
from typing import NamedTuple

SIGMA, WEIGHT, VARIANCE, PERCENT = "sigma", "weight", "variance", "percent"
ASYMMETRIC = "asymmetric"  # the lower and the upper error
INTERVAL_BOUNDS = "interval"  # the lower and the upper bound of each value
QUADRATURE = "quadrature"  # two independent components, such as statistical and systematic
# These mean an error even with no column's name attached.
PLAIN_WORDS = frozenset(
    {"sigma", "σ", "sd", "std", "stdev", "stddev", "stderr", "sem", "rsd", "ci"}
    | {"err", "errs", "error", "errors", "errorbar", "unc", "uncert", "uncertainty", "uncertainties"}
    | {"fehler", "unsicherheit", "erreur", "incertitude", "errore", "incertidumbre"}
)
AFFIXES = {
    **dict.fromkeys((*sorted(PLAIN_WORDS), "s", "se", "sig", "e", "u", "d", "δ", "delta"), SIGMA),
    **dict.fromkeys(("w", "wt", "weight", "weights", "ivar", "invvar"), WEIGHT),
    **dict.fromkeys(("var", "variance"), VARIANCE),
}
FILLERS = frozenset({"mean", "avg", "average", "value", "val", "of", "in", "on", "abs", "absolute"})
# These describe an error, and name neither a data column nor a unit.
QUALIFIERS = frozenset(
    {"stat", "statistical", "random", "sys", "syst", "systematic", "tot", "total", "combined", "expanded"}
    | {"meas", "measured", "measurement", "exp", "experimental", "est", "estimated", "analytical", "poisson"}
    | {"bar", "bars", "axis", "int", "internal", "ext", "external", "prop", "propagated", "instrument"}
)
SYNONYMS = re.compile(r"\b(standard|stand|std|st)[ .\-]*(deviation|dev|error|err|uncertainty|unc)s?\b")
PLUS_MINUS = re.compile(r"\+/-?")
UNIT = re.compile(r"\s+\(([^()]*)\)$|\s*\[([^\[\]]*)\]$|\s+/\s*(\S+)$")
SYMBOL = re.compile(r"(.|alpha|beta|gamma|theta|lambda|mu|nu|rho|tau|phi|omega)\d*")
GAPS = re.compile(r"[\s_.\-(),]+")
COPY_NUMBER = re.compile(r" \(\d+\)$|\.\d$")  # as we and pandas tell repeated names apart
MULTIPLE = re.compile(
    r"\b(?:err|error|int|prop)?([123])"
    r"(?: ?[x×*]? ?(?:σ[a-z]?|sigmas?|sig|r?sd|r?se|sem|std|s)\b|-(?:σ|sigma)\b|[sσ](?=[xy]\b))"
    r"(?: ?\((?:int|prop)\))?"
)
COVERAGE_FACTOR = re.compile(r"\bk ?= ?([123])\b")
# Where one of these stands, the words for an error beside it add nothing: "± 2σ error".
MARK = re.compile(r"(\b(err|error|unc|uncertainty|sd) +)?(± *)+((err|error|unc|uncertainty|sd|se|σ)\b)?")
INTERVAL = re.compile(r"\bci ?(\d\d)\b ?%?|\b(\d\d) ?%? ?ci\b")
SCALE_IN_UNIT = re.compile(
    rf"{MULTIPLE.pattern}|{COVERAGE_FACTOR.pattern}|{INTERVAL.pattern}|\bn ?= ?\d+", re.IGNORECASE
)
# Other spellings of what the patterns here look for, and marks of a footnote.
RESPELLINGS: tuple[tuple[str, str | Callable[[re.Match[str]], str]], ...] = (
    (r"[*†‡§ᵃᵇᶜᵈ]+(?=\)?$)|(?<=\))[a-f]$|(?<=[a-zσ])¹$|(?<=err|ror)[²³]$", ""),
    (r"\b(moe|margin of error)\b", "ci"),
    (r"(?<=\w )cv\b|% ?cv\b", "rsd"),
    # A dotted acronym: S.D., s. e. m.
    (r"(?<![a-z])(r\. ?)?s\. ?[de](\. ?m)?\.?(?![a-z])", lambda acronym: GAPS.sub("", acronym[0])),
    (r"\bstdev[. ]?[spa]\b|\bstandardabw(eichung)?\b|\b[ée]cart[ -]type\b", "sd"),
    (r"(?<=err|ror) of (the )?mean\b", ""),
    (
        r"\b(one|two|three)(?=[ -](σ|sig|standard|s[de]\b))",
        lambda word: str(("one", "two", "three").index(word[1].lower()) + 1),
    ),
    (r"(?<=\b[123])[ -]standard (deviation|error)s?", "sd"),
    (r"(?<=\d\d) ?% ?(c\. ?[il]\.?|cl\b|conf(idence|\.|\b)( (interval|level|limit)s?)?)", "% ci"),
)
LEVEL = re.compile(r"(?<![\d.])([6-9]\d)(\.\d+)? ?%(?! ?ci\b)")  # of confidence, in the name of an error
SHARE = re.compile(r"%|\b(pct|percent|rel|relative|frac|fractional)\b|\brel(?=err|unc)")
CORRELATION = re.compile(
    r"r(xy|yx)|(xy)?(err|errors?)?(rho|ρ|corr?|correl|correlation)(coeff?|coefficient)?(xy|yx)?"
)
INDEXED_NAME = re.compile(r"([A-Za-z]|col|column|feature)_?\d+")
NO_UNIT = re.compile(r"|-|1|x[, ]*y", re.IGNORECASE)


class StatedError(NamedTuple):
    """A column's errors."""

    kind: str  # SIGMA, WEIGHT (1/σ²), VARIANCE, PERCENT of each value, or a kind with two columns
    source: float | str  # one number for all rows, or the column that holds them
    second_source: str | None = None  # for ASYMMETRIC, INTERVAL_BOUNDS and QUADRATURE

    @property
    def columns(self) -> list[str]:
        return [source for source in (self.source, self.second_source) if isinstance(source, str)]


class ErrorLabel(NamedTuple):
    """A column's name, taken apart."""

    words: tuple[str, ...]  # in lower case, without what follows
    unit: str
    sigmas: float  # the 2 of 2σ; 0 if it does not say
    confidence: int  # the 95 of CI95; 0 if it does not say
    share: float  # what an entry of 1 would be as a share of its value; 0 if the name says nothing of that


def label_of(name: str) -> ErrorLabel:
    if indexed := INDEXED_NAME.fullmatch(name):  # fast path for wide tables
        return ErrorLabel(tuple(indexed[0].lower().split("_")), "", 0, 0, 0.0)
    name = COPY_NUMBER.sub("", name).replace("_", " ")
    for pattern, spelling in RESPELLINGS:
        name = re.sub(pattern, spelling, name, flags=re.IGNORECASE) or name
    if re.search(r"(?i)±|\+/|\b(err|error|unc|uncertainty)\b", name):
        name = LEVEL.sub(r"\1% ci", name)
    if (found := UNIT.search(name)) and _is_error_description(found[found.lastindex or 0]):
        name = f"{name[: found.start()]} {found[found.lastindex or 0]}"
    whole, found = name.lower(), UNIT.search(name)
    unit = (found[1] or found[2] or found[3] or "").strip() if found else ""
    multiple, interval = MULTIPLE.search(whole) or COVERAGE_FACTOR.search(whole), INTERVAL.search(whole)
    relative = re.fullmatch(r"(rel|relative|frac|fraction|fractional)\.?", unit.lower())
    unit = SCALE_IN_UNIT.sub("", unit).strip(" ,;±")
    if relative or unit.lower().rstrip(".") in FILLERS:
        unit = ""
    text = SYNONYMS.sub(" sd ", INTERVAL.sub(" ci ", COVERAGE_FACTOR.sub(" ", UNIT.sub("", name).lower())))
    text = MARK.sub(" sd ", PLUS_MINUS.sub("±", MULTIPLE.sub(" ± ", text)))
    percent = re.search(r"%|\b(pct|percent|[123]?rs[de])\b", INTERVAL.sub("", whole))
    words = [word for word in GAPS.split(SHARE.sub(" ", text)) if word]
    if "ci" in words and len(PLAIN_WORDS.intersection(words)) > 1:
        words.remove("ci")
    return ErrorLabel(
        tuple(word for word in words if word not in FILLERS) or tuple(words) or (whole,),
        unit or ("%" if percent else ""),
        int(multiple[1]) if multiple else 0,
        int(interval[1] or interval[2]) if interval else 0,
        0.01 if percent else 1.0 if relative or SHARE.search(text) else 0.0,
    )


def _is_error_description(text: str) -> bool:
    """Whether parenthesized text is no unit, as in "y (SD)" or "error (stat)"."""
    words = set(GAPS.split(SYNONYMS.sub("sd", text.lower()))) - {""}
    return bool(words) and words <= PLAIN_WORDS | QUALIFIERS | {"se"}


def is_correlation(name: str) -> bool:
    label = label_of(name)
    return bool(NO_UNIT.fullmatch(label.unit) and CORRELATION.fullmatch("".join(label.words)))
