"""Released names that have moved, and the means by which they still work from their old places."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

# An old module, and the modules that now hold its names; or an old "module:name", and what it is now called.
MOVED = {
    "analysis.choice": "levels.choice experiments.comparison.choosing_d",
    "analysis.errors": "analysis.accuracy",
    "analysis.evidence": "experiments.user_data.evidence",
    "analysis.evidence:Fit": "Candidate",
    "analysis.evidence:LevelFit": "LevelCandidate",
    "analysis.evidence:fit_of": "candidate_of",
    "analysis.evidence:level_fit": "level_candidate",
    "analysis.line_fit": "experiments.teaching.line_fit",
    "analysis.pole_count": "poles.pole_count",
    "analysis.poles": "poles.roots",
    "analysis.poles:PoleFit": "Poles",
    "analysis.signal_fit": "poles.signal_fit",
    "analysis.units": "matrices.units",
    "analysis.whiteness": "poles.whiteness",
    "dashboard.links": "scenes.links scenes.shared",
    "experiments.advice": "experiments.comparison.advice",
    "experiments.answer": "experiments.user_data.evidence",
    "experiments.bench": "experiments.timing.bench",
    "experiments.bench:Trial": "Lap",
    "experiments.growth": "experiments.timing.scale",
    "experiments.lessons": "experiments.teaching.lessons courses.built_in",
    "experiments.methods": "methods",
    "experiments.prony": "poles",
    "experiments.published": "experiments.paper.published_tables",
    "experiments.reproduce": "experiments.paper.reproduce",
    "experiments.sampling_limits": "experiments.timing.scale",
    "experiments.sampling_limits:Window": "Excerpt",
    "experiments.scaling": "experiments.timing.bench",
    "experiments.signals": "experiments.user_data.signals",
    "experiments.standard_timing": "experiments.timing.standard",
    "experiments.table_fit": "experiments.user_data.measurements",
    "experiments.table_fit:TableFit": "FittedTable",
    "experiments.teaching.lessons": "courses.built_in",
    "experiments.theory": "experiments.paper.theory",
    "experiments.timing": "experiments.stopwatch",
    "experiments.truncation": "experiments.comparison.choosing_d",
    "experiments.walkthrough": "experiments.teaching.walkthrough",
    "export.fit": "export.fit_results",
    "io.error_names": "io.uncertainties.error_names",
    "io.error_names:Label": "ErrorLabel",
    "io.error_names:Stated": "StatedError",
    "io.error_units": "io.uncertainties.error_units",
    "io.formats.packing": "io.formats.compression",
    "io.pairing": "io.system.pairing",
    "io.roles": "io.measurements.roles",
    "io.selection": "io.system.selection",
    "io.tables.grid": "io.tables.assembly",
    "io.time_column": "io.signals.time_column",
    "plots.answers": (
        "plots.comparison.answers plots.paper.reproduce plots.paper.theory plots.sweep "
        "plots.teaching.line_fit plots.teaching.walkthrough plots.user_data.signals"
    ),
    "plots.draws": "plots.teaching.walkthrough",
    "plots.errors": "plots.comparison.pointwise_error",
    "plots.evidence": "plots.user_data.evidence reporting.coefficients",
    "plots.evidence:coefficient_cells": "candidate_cells",
    "plots.fit": "plots.user_data.measurements reporting.coefficients",
    "plots.lines": "plots.teaching.line_fit",
    "plots.paper": "plots.paper.reproduce",
    "plots.paper_tables": "reporting.paper_tables",
    "plots.problem": "plots.comparison.problem",
    "plots.scale": "plots.timing.scale",
    "plots.scrubber": "plots.comparison.scrubber",
    "plots.signals": "plots.user_data.signals reporting.modes",
    "plots.spectrum": "plots.comparison.spectrum",
    "plots.sweeps": "plots.sweep",
    "plots.tables": "plots.comparison.tables plots.html_tables reporting.numbers",
    "plots.theory": "plots.paper.theory",
    "plots.truncation": "plots.comparison.choosing_d plots.comparison.scrubber",
    "plots.walkthrough": "plots.teaching.walkthrough",
}


def offer_moved_names(module_name: str) -> None:
    """Lets a module give, when asked, the names that it once held, and a package its modules old and new."""
    module, old = sys.modules[module_name], module_name.removeprefix("qittls.")

    def former_names() -> dict[str, Any]:
        homes = [import_module(f"qittls.{home}") for home in MOVED.get(old, "").split()]
        names = {name: value for home in homes for name, value in vars(home).items() if name[0] != "_"}
        renamed = {key.partition(":")[2]: new for key, new in MOVED.items() if key.startswith(f"{old}:")}
        return names | {name: names[new] for name, new in renamed.items()}

    def look_up(name: str) -> Any:
        if name == "__all__" and old in MOVED:
            return list(former_names())
        if name.isidentifier() and not name.startswith("_"):
            if "__path__" in vars(module) and find_spec(f"{module_name}.{name}"):
                return import_module(f"{module_name}.{name}")
            if name in (names := former_names()):
                return names[name]
        raise AttributeError(f"module {module_name!r} has no attribute {name!r}")

    vars(module).update(__getattr__=look_up, __dir__=lambda: [*{*vars(module), *former_names()}])


class _FormerModules(MetaPathFinder, Loader):
    """Makes an empty module for each one in the table that has no file now."""

    def find_spec(self, fullname: str, path: object, target: object = None) -> ModuleSpec | None:
        package, _, old = fullname.partition(".")
        return ModuleSpec(fullname, self) if package == "qittls" and old in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        offer_moved_names(module.__name__)


sys.meta_path.append(_FormerModules())  # last, so that it is asked only when no file is found
