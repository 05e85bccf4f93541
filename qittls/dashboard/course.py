"""The course that this server teaches, and the links that open its lessons."""

import os
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

from ..courses import Course, read_course
from ..courses.built_in import COURSE, course_with
from ..errors import InputError
from ..experiments.teaching.lessons import Lesson
from ..scenes.framing import CHOICES

VARIABLE = "QITTLS_COURSE"
_last_sound = [COURSE]


def served() -> tuple[Course, str]:
    """The course, and any fault in its file. The file is read again whenever its author saves it."""
    if not (name := os.environ.get(VARIABLE)):
        return COURSE, ""
    try:
        saved = os.stat(name).st_mtime_ns
    except OSError:
        saved = None
    return _read(name, saved)


@lru_cache(1)
def _read(name: str, _saved: int | None) -> tuple[Course, str]:
    try:
        _last_sound[0] = read_course(Path(name))
    except InputError as error:
        fault = str(error).replace(name, Path(name).name)  # visitors need not see the server's folders
        fault = fault.encode(errors="replace").decode()  # the file name may not be UTF-8
        return _last_sound[0], f"{fault}. The last sound course is shown."
    return _last_sound[0], ""


def lesson_named(name: str | None) -> Lesson | None:
    course = course_with(name or "", served()[0])
    return course.lessons[name] if course and name else None


def link_of(lesson: Lesson, present: bool = False) -> dict[str, str]:
    return lesson.query | {"lesson": lesson.name} | ({"present": "True"} if present else {})


def completed(query: Mapping[str, str]) -> Mapping[str, str]:
    """A link that only names a lesson gets all of its view. One that only lacks its choices gets those."""
    lesson = lesson_named(query.get("lesson"))
    if lesson is None or not query.keys().isdisjoint(CHOICES):
        return query
    if query.keys() <= {"lesson", "present"}:
        return lesson.query | dict(query)
    return {name: text for name, text in lesson.options.items() if name in CHOICES} | dict(query)
