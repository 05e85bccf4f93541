"""The verdicts, written from the numbers. They are plain text."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from ..experiments.settings import Settings
from ..experiments.stopwatch import ABOUT_EQUAL
from ..experiments.verdict import noise_ratio, samplings
from ..experiments.verdict.work_precision import Judgement, Point
from ..matrices.system import BALANCED, Weight
from ..methods import QITTLS, TTLS
from ..wording import percent, rough_percent
from .numbers import duration


class Verdict(NamedTuple):
    word: str
    reason: str
    conditions: str  # all that a reader must know to quote it


def on_speed(judgement: Judgement, unavoidable: float, count_norms: bool, b_weight: Weight) -> Verdict:
    conditions = (
        f"A win is by {percent(ABOUT_EQUAL - 1)} over every method that samples nothing, each tuned with "
        f"hindsight. The norms are {'counted' if count_norms else 'free'}{_weighted(b_weight)}."
    )
    if unavoidable > 1:  # x = 0 would be nearer
        reason = f"TTLS is itself {rough_percent(unavoidable)} off here, so change d or the noise."
        return Verdict(
            "No use", reason, "The race is judged only where TTLS is nearer to the truth than 0 is."
        )
    published, rival, fastest = judgement.published, judgement.rival, judgement.fastest
    wanted = percent(judgement.wanted)
    if published:
        reason = f"To come within {wanted} of TTLS, QiTTLS takes {duration(published.seconds)} and "
        reason += f"{rival.method} {duration(rival.seconds)}."
    else:
        nearest = judgement.nearest
        arrives = "is exact" if rival.method == TTLS.label else f"comes within {wanted} of TTLS"
        reason = (
            f"{rival.method} {arrives} in {duration(rival.seconds)}. Up to "
            f"{judgement.last_knob}, QiTTLS gets no nearer than {percent(nearest.distance)}, in "
            f"{duration(nearest.seconds)}."
        )
    if fastest.method != QITTLS.label and ABOUT_EQUAL * fastest.seconds < rival.seconds:
        reason += f" The quickest is {_named(fastest)}, in {duration(fastest.seconds)}."
    return Verdict(judgement.word, reason, conditions)


def _weighted(b_weight: Weight) -> str:
    if b_weight == BALANCED:
        return ", and b is balanced"
    return "" if b_weight == 1 else f", and b has weight {b_weight:g}"


def _named(point: Point) -> str:
    return f"{point.method} ({point.knob})" if point.knob else point.method


def on_norms(rows: Sequence[dict[str, Any]]) -> Verdict:
    cells, papers = samplings.cells_and_problems(rows)
    won, won_there = ([row for row in each if row["gain"] >= samplings.CLEARLY] for each in (cells, papers))
    lost_there = sum(row["gain"] <= 1 / samplings.CLEARLY for row in papers)
    named = f" ({', '.join(row['settings'].problem for row in won_there)})" if won_there else ""
    word = "No" if not won + won_there else "Yes"
    if won + won_there and len(won + won_there) < len(rows):
        word = "If sizes are uneven" if min(row["uneven"] for row in won + won_there) >= 0.5 else "Sometimes"
    reason = (
        f"They beat uniform sampling on {len(won)} of {len(cells)} designed systems. "
        f"Of the paper's {len(papers)} problems they win {len(won_there)}{named} and lose {lost_there}."
    )
    conditions = (
        f"A win is {samplings.CLEARLY} times nearer to TTLS. The map has its own systems: "
        f"m = {samplings.M}, p = {samplings.P}{_weighted(rows[0]['settings'].b_weight)}."
    )
    return Verdict(word, reason, conditions)


def on_tls(runs: pd.DataFrame, settings: Settings) -> Verdict:
    """`runs` has a row for each seed, at the noise that the settings give."""
    in_a, in_b = settings.noise_in_a, settings.noise
    if not in_a and not in_b:
        reason = "Without noise the two solve the same problem, and differ only by rounding."
        return Verdict("Not without noise", reason, "Raise the noise to compare them.")
    ours, theirs = runs["ttls"].median(), runs["tsvd"].median()
    word = "Yes" if noise_ratio.CLEARLY * ours <= theirs else "Not here"
    if noise_ratio.CLEARLY * theirs <= ours:
        word = "No, it hurts"

    def best(name: str) -> str:
        middle = runs.sort_values(name).iloc[(len(runs) - 1) // 2]
        return f"{rough_percent(runs[name].median())} off at d = {middle[f'{name}_d']:.0f}"

    reason = (
        f"With noise {in_a:g} in A and {in_b:g} in b, TTLS is {best('ttls')}, and truncated least squares "
        f"{best('tsvd')}."
    )
    limit = f" up to {runs['searched'].max()}" if runs["searched"].any() else ""
    conditions = (
        f"A win is by {percent(noise_ratio.CLEARLY - 1)}. Each is at its best d{limit}, whatever the slider "
        f"says{_weighted(settings.b_weight)}."
    )
    return Verdict(word, reason, conditions)
