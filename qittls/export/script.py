"""A short Python script that reproduces a comparison. Users' text enters it only as string literals."""

from collections.abc import Mapping
from typing import Any

from ..experiments.compare import Run
from ..experiments.paths import DRAWS
from ..experiments.settings import Settings
from ..methods import reachable
from .results import FORMAT_VERSION, Export


def python_script(export: Export) -> str:
    comparison, settings = export.comparison, export.comparison.settings
    lines = [f'"""Reproduces a qittls comparison (format version {FORMAT_VERSION})."""', "", "import qittls"]
    if export.reading is None:
        build = keyword_arguments(settings.recipe)
        lines += [
            "",
            *_loading(settings),
            f"system = qittls.problems.make({settings.problem!r}, {settings.size}, {build})",
        ]
        x = "solution.x"
    else:
        lines.append("from qittls.io import read_system")
        lines += ["from qittls.problems.catalogue import with_noise"] * bool(export.added)
        lines += ["", "# Run this in the folder that holds the data."]
        lines.append(f"system = read_system({keyword_arguments(export.reading)})")
        x = "system.restore(solution.x)"
    solved = "noisy" if export.added else "system"
    if export.added:
        clean = "qittls.problems.Problem(system.A, system.b)"
        lines.append(f"noisy = with_noise({clean}, {keyword_arguments(export.added)})")
    noise = ", sigma_b=system.sigma_b" if "sigma_b" in (export.reading or ()) else ""

    def call(run: Run, again: bool = False) -> str:
        options = {name: value for name, value in run.options.items() if not again or name != "rng"}
        given = keyword_arguments(options) + ", rng=seed" * again + noise
        d = reachable(comparison.d, options)
        return f"qittls.{run.method.name}({solved}.A, {solved}.b, {d}, {given})"

    lines += ["solutions = {", *(f"    {run.method.label!r}: {call(run)}," for run in comparison.runs)]
    lines += ["}", f"x = {{name: {x} for name, solution in solutions.items()}}", ""]
    if drawn := [run for run in comparison.runs if run.method.name in export.draws]:
        lines += [f"seeds = range({settings.seed}, {settings.seed + DRAWS})", "draws = {"]
        for run in drawn:
            each = x.replace("solution", call(run, again=True))
            lines.append(f"    {run.method.label!r}: [{each} for seed in seeds],")
        lines += ["}", ""]
    lines += [
        "for name, solution in solutions.items():",
        '    print(name, "d =", solution.d, "x =", x[name][:5], "...")',
    ]
    if comparison.units.means:
        lines.append('    print("  intercept =", system.intercept(solution.x))')
    if export.reading is None and comparison.outline.x_true is not None:
        error = "abs(x[name] - system.x_true).max() / abs(system.x_true).max()"
        lines.append(f'    print("  inf-norm error =", {error})')
    return "\n".join(lines) + "\n"


def _loading(settings: Settings) -> list[str]:
    entry, name = settings.entry, settings.problem
    if entry.file:
        note = f"# {name} is not built in. Run this in the folder that holds its file."
        return [note, f"qittls.problems.load({entry.file!a})"]
    return [f"# {name} is not built in. Register it first, with qittls.problems.register."] * entry.own


def keyword_arguments(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value!a}" for name, value in values.items())
