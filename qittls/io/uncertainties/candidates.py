"""Find the columns whose names suggest an error, and the data column to which each name refers."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from .error_names import (
    AFFIXES,
    PLAIN_WORDS,
    QUALIFIERS,
    SIGMA,
    SYMBOL,
    ErrorLabel,
    is_correlation,
    label_of,
)
from .error_units import find_slash_unit, split_slash_unit, split_unit_suffix

LOWER = "lower"
UPPER = "upper"
SIDE_PATTERNS = {
    side: re.compile(
        rf"(?:(?<![a-z])|(?<=err)|(?<=error)|(?<=sig)|(?<=sigma)|(?<=ci)|(?<=\b[xy]))(?:{words})(?![a-z])"
        rf"(?:[ _](?:bound|limit))?|(?<![a-z])(?:{words})(?=err|ci\b)|(?:(?<=err)|(?<=\be[xy]))[{letters}]\b"
        rf"|^[{sign}](?![/\-−])|(?<![/+])[{sign}](?=$|\)| [(\[])",
        re.IGNORECASE,
    )
    for side, words, letters, sign in (
        (LOWER, "lo|low|lower|lwr|lcl|minus|neg|down|dn|(?<![(\\[/])min", "lm2", r"\-−"),
        (UPPER, "hi|high|upper|upr|ucl|plus|pos|up|max", "hup1", "+"),
    )
}
EMPTY_PARENTHESES = re.compile(r"\(\s*\)|\[\s*\]")
# These affixes are also physical symbols or ordinary words, so the column's values must confirm them.
WEAK_AFFIXES = (AFFIXES.keys() - PLAIN_WORDS - {"ivar", "invvar", "se"}) | {"sigma", "σ"}
COMPONENT_WORDS = frozenset({"stat", "sys", "syst"})
RESPONSE_NAMES = ("y", "b")


class ErrorCandidate(NamedTuple):
    column: str
    owner: str | None  # the data column; None if the header does not determine it
    kind: str
    affix: str  # the word that marks the error; "" for a bound such as y_lo
    side: str = ""  # LOWER or UPPER, if it is one-sided
    names_owner: bool = True  # False if only its position determines the owner


def find_candidates(names: Sequence[str], data_names: Collection[str]) -> list[ErrorCandidate]:
    """Match `names`, in header order. Those in `data_names` can be owners only."""
    index = _OwnerIndex(names)
    matches = {name: match for name in names if name not in data_names and (match := index.match(name))}
    owners = {match.owner for match in matches.values()}
    matches = {name: match for name, match in matches.items() if match.names_owner or name not in owners}

    def is_positional(name: str) -> bool:
        return name in matches and not matches[name].names_owner

    preceding: list[str] = []  # the data columns since the last positional error
    for positional, group in groupby(names, is_positional):
        if not positional:
            preceding = [name for name in group if name not in matches] or preceding
            continue
        repeats = defaultdict(list)
        for name in group:
            repeats[index.labels[name].words, index.labels[name].sigmas, matches[name].side].append(name)
        # One error column follows its owner. Equally named ones follow as many owners, in order.
        for columns in repeats.values():
            run_owners = preceding[-1:] if len(columns) == 1 else preceding
            if len(run_owners) == len(columns):
                for name, owner in zip(columns, run_owners, strict=True):
                    matches[name] = matches[name]._replace(owner=owner)
        preceding = []
    return list(matches.values())


def split_side(name: str) -> tuple[str, str]:
    """Return the name without its one-sided marker, and LOWER, UPPER or ""."""
    for side, pattern in SIDE_PATTERNS.items():
        base, count = pattern.subn(" ", name, count=1)
        if count:
            return EMPTY_PARENTHESES.sub("", base).strip(" _"), side
    return name, ""


class _OwnerIndex:
    """Look up a header's columns by normalized name in constant time."""

    def __init__(self, names: Sequence[str]) -> None:
        self.labels = {name: label_of(name) for name in names}
        for name, label in self.labels.items():  # the X of s[X] is no unit
            if label.unit in self.labels and "".join(label.words) in AFFIXES:
                self.labels[name] = label._replace(words=label.words + label_of(label.unit).words, unit="")
        self.owners = {"".join(self.labels[name].words): name for name in reversed(names)}
        for name in names:
            if "/" in name and find_slash_unit(name):
                self.owners.setdefault("".join(label_of(split_slash_unit(name)[0]).words), name)
        self.names = names

    @cached_property
    def abbreviations(self) -> dict[str, set[str]]:
        """The columns by each of their words, and by each prefix of their names."""
        columns = defaultdict(set)
        for name, label in self.labels.items():
            if AFFIXES.keys().isdisjoint(label.words) or not label.words[1:]:
                joined = "".join(label.words)
                for key in (*label.words, *(joined[:end] for end in range(1, min(len(joined), 40)))):
                    columns[key].add(name)
        return columns

    def match(self, name: str) -> ErrorCandidate | None:
        base, side = split_side(name)
        if not side:
            return self._match_label(name, name, self.labels[name])
        exact = self._match_exactly(name, self.labels[name].words)
        if exact and split_side(str(exact.owner))[1]:  # the marker is part of the owner's name: err_T_max
            return exact
        label = label_of(base)
        owner = self.owners.get("".join(label.words))
        if not base:
            return ErrorCandidate(name, None, SIGMA, "", side, names_owner=False)
        if match := self._match_label(name, base, label):
            return match if split_side(match.owner or "")[1] == side else match._replace(side=side)
        return ErrorCandidate(name, owner, SIGMA, "", side) if owner and owner != name else None

    def _match_label(self, name: str, base: str, label: ErrorLabel) -> ErrorCandidate | None:
        words = tuple(word for word in label.words if word not in QUALIFIERS)
        if not words and COMPONENT_WORDS.intersection(label.words):
            return ErrorCandidate(name, None, SIGMA, "s", names_owner=False)
        is_expanded = words == ("u",) and label.sigmas  # U (k=2)
        if len(words) == 1 and (is_expanded or self._is_standalone_affix(words[0], name)):
            return ErrorCandidate(name, None, AFFIXES[words[0]], words[0], names_owner=False)
        if match := self._match_exactly(name, label.words) or self._match_exactly(name, words):
            return match
        if COMPONENT_WORDS.intersection(label.words) and (owner := self.owners.get("".join(words))) != name:
            return ErrorCandidate(name, owner, SIGMA, "s") if owner else None
        match = self._match_abbreviation(name, words, label.unit)
        stem, unit = split_slash_unit(base)
        if unit and (slash_match := self._match_label(name, stem, label_of(stem))):
            owner = slash_match.owner
            # Beside a V with no unit, dV/dT is a derivative.
            if owner is None or self.labels[owner].unit or find_slash_unit(owner):
                return slash_match
        stem, unit = split_unit_suffix(base)
        if unit and not (match and match.owner):
            return self._match_label(name, stem, label_of(stem)) or match
        return match

    def _match_exactly(self, name: str, words: tuple[str, ...]) -> ErrorCandidate | None:
        joined = "".join(words)
        for affix, kind in AFFIXES.items():
            if affix not in joined:
                continue
            # A short affix joined to a word gives too many ordinary words: "sage", "rate", "years".
            is_short = len(affix) <= 2 and affix.isascii()
            for rest, word in (
                (joined.removeprefix(affix), words[0]),
                (joined.removesuffix(affix), words[-1]),
            ):
                is_separable = word == affix or not is_short or SYMBOL.fullmatch(rest)
                if rest != joined and self.owners.get(rest, name) != name and is_separable:
                    return ErrorCandidate(name, self.owners[rest], kind, affix)
        return None

    def _match_abbreviation(self, name: str, words: tuple[str, ...], unit: str) -> ErrorCandidate | None:
        """Match temp_err to temperature, or dT (K) to Temperature (K)."""
        if unit and (symbol := re.fullmatch("([dsuδσ])(.)", "".join(words))):
            owners = [owner for owner in self.abbreviations.get(symbol[2], ()) if owner != name]
            if len(owners) == 1 and self.labels[owners[0]].unit == unit:
                return ErrorCandidate(name, owners[0], SIGMA, symbol[1])
        for affix, rest in ((words[-1], words[:-1]), (words[0], words[1:])) if words[1:] else ():
            if (affix in PLAIN_WORDS or affix == "se") and not is_correlation(name):
                owners = list(self.abbreviations.get("".join(rest), set()) - {name})
                if len(owners) == 1:
                    return ErrorCandidate(name, owners[0], SIGMA, affix)
                # As a first word, it usually modifies another quantity: error_rate, std_age.
                if affix == words[-1] or affix.startswith("unc") or affix == "err":
                    return ErrorCandidate(name, None, SIGMA, affix)
        return None

    def _is_standalone_affix(self, word: str, name: str) -> bool:
        """Whether the word marks an error without naming its owner. A weight can also be a mass."""
        if word in PLAIN_WORDS or word in ("se", "ivar", "invvar"):
            return True
        follows_y = len(self.names) > 2 and name == self.names[-1] and self.names[-2].lower() == "y"
        return follows_y and word in ("s", "e", "w", "wt", "weight", "weights", "var", "variance")
