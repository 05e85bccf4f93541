"""A comparison's timings: those at hand, and the work of taking the rest."""

from ..experiments.compare import Comparison, Timings
from ..experiments.host import Jobs
from ..experiments.stopwatch import Timing
from ..experiments.timing.standard import standard_timing
from ..experiments.workbench import Workbench
from ..methods import TTLS, Method
from .scene import View, Work


def timings_of(
    view: View, bench: Workbench, comparison: Comparison, test_problem: bool = False
) -> tuple[Timings, dict[str, Work]]:
    """A test problem's timings serve every visitor, until one asks for their own."""
    if view.held:  # the browser goes on showing the last ones, marked as stale
        return {}, {}
    settings, d, shared = comparison.settings, comparison.d, test_problem and not view.retake
    methods, level = [run.method for run in comparison.runs], d if view.offline is None else None

    def timing(method: Method, measure: bool) -> Timing | None:
        if shared:
            return standard_timing(method, settings, view.host, measure, view.crowded, level)
        if measure:
            return bench.timing(method, settings, d, view.retake)
        return bench.kept_timing(method, settings, view.retake)

    # A crowded server takes the fewest runs, which cost less than to draw the page a second time.
    at_once = view.crowded and not bench.large
    with view.host.together():
        kept = {method: found for method in methods if (found := timing(method, at_once))}
    due = len(kept) < len(methods)
    if not due and shared and level and not (view.crowded or bench.large):  # improve on hurried ones
        due = kept[TTLS].d != d or any(each.runs == 1 for each in kept.values())
    key = (bench.key, "timings", str([run.options for run in comparison.runs]), d, view.retake)
    jobs: Jobs = {key: lambda: [timing(method, True) for method in methods]}
    work = {"timings": Work("timings", jobs, heavy=bench.large)} if due else {}
    return kept if TTLS in kept else {}, work
