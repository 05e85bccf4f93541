"""A course is a Markdown file. Each ## starts a lesson, a link gives its view, and a quotation its answer."""

import os
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, pairwise
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..experiments.settings import Settings
from ..experiments.teaching.lessons import Lesson
from ..io.faults import NoNumbersError
from ..io.formats.decoding import detect_encoding
from ..scenes.framing import LESSON_NAME
from ..wording import quoted
from .markup import as_html, as_inline_html, blocks, mathml, spans
from .pasted import address_in, view_at

MOST_BYTES, MOST_LESSONS = 500_000, 200
FAULTS_NAMED = 5
TEXT_PAGE = "lessons"  # where a lesson with no view is shown
_MARKS = re.compile(r"\s*\{((?:\s*(?:#[^\s{}]+|\w+=[^\s{}]*))+)\s*\}\s*$")  # as in {#name minutes=5}
# What is not shown as its author may expect: the kind of token, a sign of it, and what to say.
_SURPRISES = (
    ("image", "", "a course fetches nothing, so this picture is left out"),
    ("text", r"^#{1,2}[^\s#\d]", "a heading needs a space after its #"),
    ("text", "<!--", "a comment is shown like any other text"),
    ("text", r"\\begin\{", "write a formula between $ signs, or between $$ for a line of its own"),
    ("inline", r"(?s)(?<!\\)\\[(\[].*\\[)\]]", "write a formula between $ signs, and not between brackets"),
    ("tr_open", r"\$[^$]*\\\|", "a table takes \\| for one bar; for a norm, write \\Vert"),
)


@dataclass(frozen=True, eq=False)
class Course:
    title: str
    lessons: dict[str, Lesson]  # by name, in order
    text: str
    notes: tuple[str, ...] = ()  # on what is not shown as its author may expect

    @cached_property
    def content(self) -> list[dict[str, Any]]:
        """Each lesson as the `Words` of `plots/browser/board/board.js`."""
        return [
            {
                "name": each.name,
                "title": as_inline_html(each.question),
                "chapter": as_inline_html(each.chapter),
                "task": as_html(each.attempt),
                "answer": as_html(each.notice),
                "minutes": each.minutes,
                "hasView": each.has_view,
            }
            for each in self.lessons.values()
        ]


def read_course(path: Path) -> Course:
    """An InputError names each line that must be mended."""
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
        if len(data) > MOST_BYTES:
            raise InputError(f"it is over the limit of {MOST_BYTES // 1000} kB; split it into several files")
        encoding = detect_encoding(data)
        course = parse_course(
            data.decode(encoding, "replace"), os.fsencode(path.stem).decode(errors="replace")
        )
    except NoNumbersError:
        raise InputError(f"Cannot use the course {path}: it is not text; save it as Markdown") from None
    except (OSError, InputError) as error:
        raise InputError(f"Cannot use the course {path}: {getattr(error, 'strerror', error)}") from None
    guess = ["it is not UTF-8, so its accents were read as on Western Windows"] * (encoding == "cp1252")
    return replace(course, notes=(*guess, *course.notes))


def parse_course(text: str, title: str) -> Course:
    """`title` serves if the text has none of its own."""
    text = unicodedata.normalize("NFC", re.sub(r"\r\n?", "\n", text).replace("\ufeff", ""))
    reader = _CourseReader(re.sub("(?m)^(#+)\N{NO-BREAK SPACE}", r"\1 ", text))
    lessons = list(reader.lessons(title))
    if reader.faults:
        faults = [fault for _, fault in sorted(reader.faults)]
        rest = [f"and {len(faults) - FAULTS_NAMED} more faults"] * (len(faults) > FAULTS_NAMED)
        raise InputError("; ".join(faults[:FAULTS_NAMED] + rest))
    if not any(level == 2 for _, level, _ in reader.headings):
        raise InputError('it has no lesson; start each with a line such as "## Why truncate?"')
    if len(lessons) > MOST_LESSONS:
        raise InputError(f"it has {len(lessons)} lessons, over the limit of {MOST_LESSONS}")
    chapters = [words for _, level, words in reader.headings if level == 1]
    names_all = len(chapters) == 1 or [level for _, level, _ in reader.headings[:2]] == [1, 1]
    return Course(
        _MARKS.sub("", chapters[0]) if names_all else title, _named(lessons), text, (*reader.notes,)
    )


class _CourseReader:
    """Lines are counted from 0 here, and from 1 in messages."""

    def __init__(self, text: str) -> None:
        self.lines, self.tokens = text.split("\n"), blocks(text)
        self.faults: list[tuple[int, str]] = []
        self.notes: list[str] = []
        self.names: dict[str, int] = {}
        self.kinds: dict[int, str] = {}  # of the block that each line is in
        self.headings: list[tuple[int, int, str]] = []
        for place, token in enumerate(self.tokens):
            if token.map and not token.level:
                self.kinds |= dict.fromkeys(range(*token.map), token.type)
                if token.tag in ("h1", "h2"):
                    self.headings.append((token.map[0], int(token.tag[1]), self.tokens[place + 1].content))

    def lessons(self, title: str) -> Iterator[Lesson]:
        """Text that stands before any lesson of a chapter is a lesson too, or it would be lost."""
        self._check_spans()
        chapter, end = "", (len(self.lines), 0, "")
        for (start, level, heading), (stop, _, _) in pairwise([(-1, 0, title), *self.headings, end]):
            chapter = _MARKS.sub("", heading) if level == 1 else chapter
            lesson = self._lesson(range(start + 1, stop))
            if level == 2 or lesson.attempt or lesson.notice or lesson.has_view:
                yield replace(lesson, chapter=chapter, **self._heading(start, heading))

    def _lesson(self, places: range) -> Lesson:
        view, task, answer = None, list[str](), list[str]()
        for place in places:
            line, kind = self.lines[place], self.kinds.get(place)
            if kind not in ("fence", "math_block") and (found := self._view(place, first=view is None)):
                view, line = found, ""
            if kind == "blockquote_open":
                answer.append(re.sub(r"^ {0,3}> ?", "", line))
            elif kind != "front_matter":
                task.append(line)
                answer.append("")
        notice = re.sub(r"\n{3,}", "\n\n", "\n".join(answer)).strip()
        claim = re.match(r"\*\*(.*?)\.?\*\*", notice)
        page, settings, options = view or (TEXT_PAGE, Settings(), {})
        attempt = "\n".join(task).strip("\n").rstrip()
        return Lesson(
            claim[1] if claim else "", settings, attempt, notice, page, options, has_view=bool(view)
        )

    def _view(self, place: int, first: bool) -> tuple[str, Settings, dict[str, str]] | None:
        if not (address := address_in(self.lines[place])):
            if first and re.search(r"\?\S*\b(problem|show)=", self.lines[place]):
                self._note(place, "a link gives the view only if it is alone on its line")
            return None
        try:
            if not first:
                self._note(place, "only a lesson's first link gives a view, so this one is text")
            elif view := view_at(address):
                return view
            else:
                self._note(place, "this link sets nothing of qittls, so it is text")
        except InputError as error:
            self._fault(place, str(error))
        return None

    def _heading(self, place: int, heading: str) -> dict[str, Any]:
        found = _MARKS.search(heading)
        marks: dict[str, Any] = {"question": _MARKS.sub("", heading)}
        for mark in found[1].split() if found else ():
            if mark[0] == "#" and LESSON_NAME.fullmatch(name := mark[1:]) and name != "none":
                if self.names.setdefault(name, place) != place:
                    self._fault(place, f"line {self.names[name] + 1} has the name {quoted(name)} already")
                marks["name"] = name
            elif re.fullmatch(r"minutes=[1-9]\d{0,2}", mark, re.ASCII):
                marks["minutes"] = int(mark.partition("=")[2])
            else:
                self._fault(place, f"{quoted(mark)} is neither like #a-name nor like minutes=5")
        return marks

    def _check_spans(self) -> None:
        for place, token in spans(self.tokens):
            for kind, sign, words in _SURPRISES:
                if token.type == kind and re.search(
                    sign, self.lines[place] if kind == "tr_open" else token.content
                ):
                    self._note(place, words)
            if token.type.startswith("math"):
                try:
                    if unknown := re.search(r"<mi>(\\[a-zA-Z]+|&amp;)", mathml(token.content)):
                        self._note(
                            place,
                            f"{unknown[1].removesuffix('amp;')} is not known here, so it is shown as typed",
                        )
                except InputError as error:
                    self._fault(place, str(error))

    def _fault(self, place: int, words: str) -> None:
        self.faults.append((place, f"line {place + 1}: {words}"))

    def _note(self, place: int, words: str) -> None:
        self.notes.append(f"line {place + 1}: {words}")


def _named(lessons: list[Lesson]) -> dict[str, Lesson]:
    """A lesson without a name takes one from its title, which outlasts any change of order."""
    taken, named = {"none", *(each.name for each in lessons)}, {}
    for lesson in lessons:
        words = re.findall(
            r"[^\W_]+", re.sub("[\u0300-\u036f']", "", unicodedata.normalize("NFKD", lesson.question))
        )
        stem = "-".join(words).lower()[:60].strip("-") or "lesson"
        names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
        name = lesson.name or next(each for each in names if each not in taken)
        taken.add(name)
        named[name] = replace(lesson, name=name)
    return named
