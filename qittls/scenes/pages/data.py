"""A visitor's own system or measurements. No link holds those, so the page's forms hand them over."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...experiments.fields import between, flag, one_of
from ...experiments.settings import SETTINGS
from ...experiments.user_data.added_noise import noise_to_add
from ...experiments.user_data.measurements import FittedTable
from ...experiments.workbench import Workbench
from ...matrices.base import norm
from ...plots.html_tables import html_table
from ...plots.user_data import measurements as plots
from ...problems import Problem
from ...reporting.coefficients import coefficient_cells, fit_caption
from ...wording import clipped
from ..panel import SLIDER_ENDS, SOLVER_CONTROLS, control, sidebar, switch
from ..scene import Control, Page, Scene, Text, View, answer, callout, caption
from . import compare, truncation

FIT_QUESTION = "What fits your measurements, and how surely?"
NOISE_CONTROLS = frozenset({"noise", "noise_kind", "noise_A"})
EXACT = 1e-12  # a residual of the true x, as a share of b
SPARE = 20  # by which the slider for k passes that for d
OPTIONS = {
    "level": between(1, 5000, "auto", ("auto",)).slider("d", SETTINGS["d"].about),
    "cap": between(1, 5000, "auto", ("auto",)).slider("k", SETTINGS["k"].about),
    "noisy": flag("Add noise", hint="Add noise to the system as it is solved. Your file stays as it is."),
    "view": one_of({"compare": "Comparison", "truncation": "Choosing d", "fit": "Fit"}).buttons("Show"),
    "absolute": flag(
        "Absolute σ",
        hint="Take the σ at their word. "
        "Otherwise only their ratios matter, and the scatter sets the error bars.",
    ),
    "intrinsic": one_of({"auto": "auto", True: "yes", False: "no"}).buttons(
        "Intrinsic scatter", "of the true points about the fit"
    ),
    "cut": between(1, 24, "none", ("none", "auto")).buttons(
        "Truncate at d", "steadies columns that are nearly alike, at the price of a bias"
    ),
    "intercept": flag("Intercept", hint="Fit a constant term too."),
    "scale": flag("Scale columns", hint="Solve with every column at one size. x is still in your units."),
    "drop_missing": flag("Drop missing", hint="Drop the rows that have a missing, censored or fill value."),
}


def at_level(view: View, bench: Workbench) -> View:
    """The view with this page's own d and k. l follows d, and so does k unless it has been set."""
    view = replace(view, settings=replace(view.settings, d=view["level"])).resolve_weight(bench)
    settings = view.settings
    widened = settings.widened(bench.level(settings)[0])
    k = widened.k if view["cap"] == "auto" else view["cap"]
    return replace(view, settings=replace(widened, d=settings.d, k=k))


def added_noise(view: View, bench: Workbench) -> dict[str, Any] | None:
    return noise_to_add(view.settings, bench) if view["noisy"] else None


def on_noise(view: View, bench: Workbench, added: Mapping[str, Any] | None) -> list[str]:
    """For the reader of a clean system, or of one that cannot take all the noise asked for."""
    if added:
        return ["A is sparse and too large to fill with noise, so only b has it."] * (
            added["noise_A"] != view.settings.noise_in_a
        )

    def is_exact(clean: Problem) -> bool:
        return clean.x_true is not None and norm(clean.A @ clean.x_true - clean.b) < EXACT * norm(clean.b)

    advice = "This system has no noise, so every level is worth keeping. Tick “Add noise” to see it matter."
    return [advice] * bench.memo("exact", is_exact, "Checking the solution")


def data_panel(view: View, bench: Workbench) -> Control:
    """The noise that may be added, k, and the methods' other settings."""
    most = min(bench.shape[0], bench.shape[1] + 1)
    k, follows = min(view["k"], most), view["cap"] == "auto"
    end = min([most, *(end + SPARE for end in SLIDER_ENDS if k < end + SPARE)])
    of_k = [
        control(view, "cap", k, stops=range(1, end + 1)),
        switch("cap", "k follows d", follows, "auto", k, hint="Keep k a little above d, in steps of 20."),
    ]
    noise = sidebar(view, NOISE_CONTROLS)["controls"] if view["noisy"] else []
    rest = sidebar(view, SOLVER_CONTROLS)
    controls = rest["controls"]
    place = 1 + [each["name"] for each in controls].index("delta")
    return rest | {"controls": [control(view, "noisy"), *noise, *controls[:place], *of_k, *controls[place:]]}


def build_refusal_panel(view: View, bench: Workbench) -> Control:
    """The controls that a refusal to solve may name: d and the methods' settings."""
    stops = range(1, min(*bench.shape, SLIDER_ENDS[0]) + 1)
    level = control(view, "level", 1 if view["level"] == "auto" else None, stops=stops)
    automatic = switch("level", "Choose d for me", view["level"] == "auto", "auto", 1)
    return sidebar(view, SOLVER_CONTROLS, first=[level, automatic])


def reading_report(view: View, lines: tuple[str, ...]) -> str:
    return " ".join(f"{clipped(view.worded(line), 'the HTML report has the rest')}." for line in lines)


def fit_scene(view: View, found: FittedTable, subject: tuple) -> Scene:
    texts = {
        "answer": answer(plots.fit_answer(found)),
        "advice": callout(f"{view.worded(line)}." for line in found.warnings),
        "coefficients": Text(html_table(*coefficient_cells(found), "coefficients")),
        "note": caption(fit_caption(found.result)),
        "report": callout([reading_report(view, found.data.report)], "info"),
    }
    charts = {"fit": plots.fit_figure(found), "fit-residuals": plots.residual_figure(found)}
    return Scene(charts, texts, subject=subject)


PAGE = Page(
    "data",
    "Your data",
    "Your data",
    "How do the methods do on your own system?",
    None,
    SOLVER_CONTROLS,
    OPTIONS | compare.OPTIONS,
    served="level",
    uploads=("main", "b", "truth", "sigma"),
    parts=compare.PARTS
    | truncation.PARTS
    | {
        "residuals": "Residuals",
        "held-out": "Held-out error",
        "fit": "The fit",
        "fit-residuals": "Its residuals",
        "coefficients": "Coefficients",
    },
    leading=(*compare.LEADING, "level-errors", "fit", "fit-residuals"),
    methods=truncation.PAGE.methods,
    buttons=("auto", "methods"),
)
