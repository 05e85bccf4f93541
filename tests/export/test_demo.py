"""The offline demo's limits."""

import re

import pytest

from qittls.cli import main
from qittls.experiments.compare import compare
from qittls.experiments.settings import Settings
from qittls.export import demo
from qittls.export.demo.grid import Grid
from tests.support.offline import stored_in

ONE_CELL = {"noise": (1e-2,), "epsilon": (0.3,), "delta": (0.3,)}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--noise 1e-6 1e-5 1e-4 1e-3 1e-2 0.1", r"about \d+.\d MB, over the limit of 25 MB"),
        ("--max-mb 3", "over the limit of 3 MB"),
        ("--epsilon 0", "epsilon must be"),
        ("--delta nan", "delta must be"),
        ("--k 0", "k must be"),
        ("--m 5000", "m must be"),
        ("--seed -1", "seed must be"),
        ("--course --m 40", "--m is for Compare's demo"),
        ("--course nowhere.md", "Cannot use the course nowhere.md: No such file"),
        ("--out demo.csv", "must end in .html"),
        ("--out nowhere/demo.html", "directory does not exist"),
    ],
)
def test_a_bad_request_is_refused_before_any_work(arguments, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["demo", *arguments.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert re.search(words, line)
    assert not list(tmp_path.iterdir())


def test_a_file_that_outgrows_its_estimate_is_refused_too(monkeypatch):
    monkeypatch.setattr(demo, "estimated_megabytes", lambda _: 0)
    with pytest.raises(ValueError, match="over the limit of 1 MB"):
        demo.demo_html(Grid(("shaw",), **ONE_CELL, opening=Settings(m=20)), 1)


def test_the_demo_names_any_unusual_setting_that_it_fixes():
    page = demo.demo_html(
        Grid(("shaw",), **ONE_CELL, k=(8,), opening=Settings.for_problem("shaw", m=20, p=50))
    )
    assert "Fixed in this file: m = 20, seed = 0, l = 20, p = 50." in str(stored_in(page)[""])


def test_the_demo_opens_at_the_automatic_level_and_says_so():
    opening = Settings.for_problem("shaw", m=20, noise=1e-2, d="auto")
    stored, d = (
        str(stored_in(demo.demo_html(Grid(("shaw",), **ONE_CELL, k=(8,), opening=opening)))[""]),
        compare(opening).d,
    )
    assert d != opening.entry.suggested_d(20)
    assert f"Solutions at d = {d}" in stored
    assert f"d was chosen automatically as {d}." in stored
