"""The SVD that is too slow for a link alone to start."""

from collections.abc import Sequence

from ..experiments.host import Jobs
from ..experiments.settings import Settings
from ..experiments.workbench import Workbench
from ..methods import METHODS, Method
from .scene import Work


def awaited_svd(bench: Workbench, settings: Settings, methods: Sequence[Method] = METHODS) -> dict[str, Work]:
    """The work, if these settings call for such an SVD and nobody has run it yet."""
    slow = [method for method in methods if bench.needs_full_svd(method, settings)]
    key = (bench.key, "full SVD", *(str(method.options(settings, bench.shape)) for method in slow))
    if not slow or bench.host.recall(key) is not None:
        return {}
    reason = (
        f"These settings can make {' and '.join(method.label for method in slow)} take an SVD of a matrix "
        "about the size of C, which can take a minute. It is left out until you ask."
    )
    jobs: Jobs = {key: lambda: [bench.factorised(method, settings, 1) for method in slow]}
    return {"full-svd": Work("full SVD", jobs, unasked=0, reason=reason)}
