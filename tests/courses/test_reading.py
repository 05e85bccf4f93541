"""A course as people type it."""

import re
from html.parser import HTMLParser

import pytest

from qittls import courses
from qittls.cli import main
from qittls.courses import parse_course, read_course
from qittls.experiments.settings import Settings
from tests.support.arrays import zipped

LINK = "?problem=shaw&m=20&d=20&show=solutions&methods=ttls&controls=d"
COURSE = f"""# Problèmes inverses

## Pourquoi déflouter ?
http://localhost:8501/{LINK}

Drag $d$ down.

> **Cut it.** Noise buries the truth.
>
> A second paragraph.

More to do.

## Only words {{#words minutes=3}}
Plain.
"""


def only_lesson(body):
    course = parse_course(f"## One\n{body}", "t")
    return course.lessons["one"], course.notes


def test_headings_a_link_and_a_quotation_make_a_lesson():
    course = parse_course(COURSE, "file")
    first, second = course.lessons.values()
    assert (course.title, list(course.lessons), course.notes) == (
        "Problèmes inverses",
        ["pourquoi-deflouter", "words"],
        (),
    )
    assert (first.page, first.settings) == ("", Settings.for_problem("shaw", m=20, d=20))
    assert first.options == {"show": "solutions", "methods": "ttls", "controls": "d"}
    assert first.attempt.split() == ["Drag", "$d$", "down.", "More", "to", "do."]
    assert (first.claim, first.notice) == (
        "Cut it",
        "**Cut it.** Noise buries the truth.\n\nA second paragraph.",
    )
    assert (second.question, second.minutes, second.has_view, second.chapter) == (
        "Only words",
        3,
        False,
        course.title,
    )


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_any_editors_file_gives_the_same_course(tmp_path, encoding, ending):
    (tmp_path / "c.md").write_bytes(COURSE.replace("\n", ending).encode(encoding))
    course = read_course(tmp_path / "c.md")
    assert (course.lessons, bool(course.notes)) == (parse_course(COURSE, "").lessons, encoding == "cp1252")


@pytest.mark.parametrize(
    "form",
    [
        "https://uni.example/maths/qittls/{page}{link}",
        "<http://10.0.0.7:8501/{page}{link}>",
        "  localhost:8501/{page}{link}#top  ",
        "/{page}{link}&present=True&lesson=ill-posed&embed=true",
        "{page}{link}",
        "[open it](https://uni.example/{page}{link})",
    ],
)
@pytest.mark.parametrize("page", ["", "truncation"])
def test_a_link_is_the_same_from_any_host(form, page):
    pasted = form.format(page=page, link=LINK)
    plain = only_lesson(f"http://localhost:8501/{page}{LINK}\nText.")
    assert plain[0].page == page
    for line in (pasted, pasted.replace("&", "&amp;")):
        assert only_lesson(f"{line}\nText.") == plain


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("/?noise=loud", 'line 3: .*noise = "loud", which must be'),
        ("/?nosie=0.1", 'line 3: .*"nosie", which is not a setting'),
        ("/?show=solution", 'line 3: .*show = "solution", which must be some of spectrum, solutions'),
        ("/?controls=d,depth", 'line 3: .*controls = "d,depth"'),
        ("/?problem=shaw&d=90", "line 3: .*d = 90, as this problem allows at most 20"),
        ("https://uni.example/truncaton?m=20", 'line 3: there is no page "truncaton"'),
        ("Then $x^$.", 'line 3: the formula "x\\^"'),
        ("## A {#x}\n## B {#x}", "line 4: line 3 has the name"),
        ("## A {minutes=soon}", 'line 3: "minutes=soon"'),
    ],
)
def test_a_fault_names_its_line_and_setting(line, words):
    with pytest.raises(ValueError, match=words):
        parse_course(f"## One\n\n{line}", "t")


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("https://en.wikipedia.org/wiki/Theory", "sets nothing of qittls"),
        ("![a graph](https://uni.example/graph.png)", "picture is left out"),
        (f"See /{LINK} now", "alone on its line"),
        ("<!-- skip if late -->", "comment is shown"),
        (r"| $\|x\|$ |" + "\n|---|", r"write \\Vert"),
        (r"$$\begin{alignat}{1} a&=b \end{alignat}$$", "& is not known"),
        ("##Two", "needs a space"),
        (r"So \(x^2\).", r"between \$ signs"),
        (r"So $\norm{x}$.", r"\\norm is not known"),
    ],
)
def test_what_is_not_shown_as_its_author_may_expect_is_noted(body, words):
    lesson, notes = only_lesson(body)
    assert (lesson.has_view, lesson.attempt) == (False, body)
    assert re.search(f"^line 2: .*{words}", *notes)


def test_nothing_is_lost_and_code_is_not_structure():
    text = f"---\ntitle: x\n---\nHello\n# Part\nIntro\n---\n## A\n```\n## no\n/{LINK}\n> no\n```\n## A\n## ε"
    course = parse_course(text, "File")
    assert {name: each.attempt[:9] for name, each in course.lessons.items()} == {
        "file": "Hello",
        "part": "Intro\n---",
        "a": "```\n## no",
        "a-2": "",
        "ε": "",
    }
    assert not any(each.has_view or each.notice for each in course.lessons.values())


class Tags(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.attributes = set(), set()
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes |= dict(attributes).keys()


@pytest.mark.parametrize(
    "text",
    [
        "<script>a()</script> <img src=x onerror=a()>",
        "[x](javascript:a()) ![x](y.png)",
        r"$\text{<img src=x onerror=a()>}$ $a<b>c$ $\text{&lt;img src=x&gt;}$",
        r"$\href{javascript:a()}{x}$ $\style{background:url(y)}{x}$",
        r'$\color{red" onclick="a()}{x}$',
    ],
)
def test_text_stays_text(text):
    (words,) = parse_course(f"# {text}\n## {text}\n{text}\n\n> {text}", "t").content
    found = Tags("".join(words[part] for part in ("chapter", "title", "task", "answer")))
    assert {tag for tag in found.tags if tag[0] != "m"} <= {"p", "nobr"}
    assert found.attributes <= {"display", "stretchy", "mathcolor"}


def test_aligned_lines_stay_apart():
    (words,) = parse_course("## One\n" + r"$$\begin{aligned} a&=b\\ c&=d \end{aligned}$$", "t").content
    assert (words["task"].count("<mtr>"), "&amp;" in words["task"]) == (2, False)


def test_money_is_no_formula():
    assert "<math" not in parse_course("## One\nIt costs $5, or $10.", "t").content[0]["task"]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"No heading.", "it has no lesson"),
        (zipped({"word/document.xml": bytes(range(256))}), "it is not text"),
        (b"## A\n" * (courses.MOST_LESSONS + 1), "over the limit of 200"),
        (b"## A\n" + b"x" * courses.MOST_BYTES, "over the limit of 500 kB"),
    ],
    ids=["prose", "binary", "long", "large"],
)
def test_the_server_refuses_what_is_no_course(tmp_path, capsys, data, words):
    (tmp_path / "c.md").write_bytes(data)
    assert main(["--course", str(tmp_path / "c.md"), "--no-browser"]) == 1
    assert words in capsys.readouterr().err
