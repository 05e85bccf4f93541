"""The options that every page's link has. They choose what is shown of its scene, and in which frame."""

import re
from collections.abc import Collection

from ..experiments.comparison.choosing_d import TIKHONOV, TRUNCATED_SVD
from ..experiments.fields import Field, one_of, optional, some_of
from ..experiments.timing.scale import SUBLINEAR, UNREFINED
from ..experiments.verdict.work_precision import LANCZOS, PROPACK, UNIFORM
from ..methods import METHODS, PLUS, spelt_as_name

CHOICES = ("show", "methods", "controls")
FRAMING = (*CHOICES, "present", "lesson")
COMPARED = tuple(method.name for method in METHODS)
# Each method's name in a link, and its labels in charts.
METHOD_LABELS: dict[str, tuple[str, ...]] = {method.name: (method.label,) for method in METHODS} | {
    PLUS.name: (PLUS.label, UNREFINED),
    "tsvd": (TRUNCATED_SVD,),
    "tikhonov": (TIKHONOV,),
    "uniform": (UNIFORM,),
    "lanczos": (LANCZOS,),
    "propack": (PROPACK,),
    "sublinear": (SUBLINEAR,),
}
LESSON_NAME = re.compile(r"[\w-]{1,80}")


def framing_options(parts: Collection[str], controls: Collection[str]) -> dict[str, Field]:
    return {
        "show": some_of(parts),
        "methods": some_of(METHOD_LABELS, spelt=_method_name),
        "controls": some_of(controls, fewest=0),
        "present": one_of((False, True)),
        "lesson": optional(Field(None, _lesson_name, "the name of a lesson", ("ill-posed",))),
    }


def _method_name(text: str) -> str:
    """An address turns the + of QiTTLS+ into a space."""
    return spelt_as_name(re.sub(r"(?i)(?<=qittls) $", "+", text))


def _lesson_name(text: str) -> str:
    if not LESSON_NAME.fullmatch(text):
        raise ValueError(text)
    return text
