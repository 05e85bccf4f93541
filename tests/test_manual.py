"""The manual's examples run, and its links and paths lead somewhere."""

import doctest
import re

import pytest

from qittls import problems
from qittls.courses import parse_course
from qittls.scenes.pages import PAGES as DASHBOARD
from tests.support.paths import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LINK = re.compile(r"\[([^]]*)\]\(([^)]+)\)")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_tests_exist(page):
    text = page.read_text("utf-8")
    for _, address in LINK.findall(text):
        if not address.startswith("http"):
            name, _, anchor = address.partition("#")
            target = page.parent / (name or page.name)
            assert target.exists(), address
            assert not anchor or anchor in anchors(target), address
    assert [
        path for path in re.findall(r"`((?:tests|qittls)/[\w/.]*)`", text) if not (ROOT / path).exists()
    ] == []


def test_the_manuals_course_is_read_as_it_says():
    example = re.search(r"```markdown\n(.*?)```", (ROOT / "docs/class.md").read_text("utf-8"), re.DOTALL)[1]
    course = parse_course(example, "week3")
    assert (course.title, list(course.lessons), course.notes) == (
        "Inverse problems, week 3",
        ["why-not-simply-solve-ax-b"],
        (),
    )


def test_the_manual_names_every_part_that_a_link_can_choose():
    table = (ROOT / "docs/dashboard.md").read_text("utf-8").partition("Names for `show`")[2]
    for page in DASHBOARD.values():
        named = set(re.findall("`(.*?)`", re.search(rf"\| {re.escape(page.title)} \|(.*)", table)[1]))
        assert named == set(page.parts) or (page.name in ("paper", "data") and named < set(page.parts))


@pytest.mark.parametrize("name", ["README.md", "docs/python.md", "docs/fit.md", "docs/sublinear.md"])
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", (ROOT / name).read_text("utf-8"), re.DOTALL))
    failed, attempted = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(examples, {}, name, name, 0)
    )
    assert attempted
    assert not failed


def test_the_readmes_kernel_loads(tmp_path):
    source = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)[1]
    (tmp_path / "mine.py").write_text(source)
    assert problems.load(tmp_path / "mine.py") == ("lorentz",)
    assert problems.make("lorentz", 30, width=0.1).A.shape == (30, 30)
