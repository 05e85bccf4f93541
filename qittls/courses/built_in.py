"""The course that comes with qittls. Tests check each of its claims."""

from importlib.resources import files

from . import Course, parse_course

COURSE = parse_course(files(__package__).joinpath("built_in.md").read_text("utf-8"), "qittls")
LESSONS = COURSE.lessons


def course_with(lesson: str, own: Course) -> Course | None:
    """The course that has a lesson of this name. Links to ours work even where another is served."""
    return next((course for course in (own, COURSE) if lesson in course.lessons), None)
