"""What a user says of b's noise reaches the search for d, row for row, from the command and the page."""

import html
import json
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from qittls.cli import main
from qittls.dashboard.server.upload_store import STORE
from qittls.export.script import python_script
from qittls.io.formats import Source
from qittls.levels.choice import search
from tests.support.pages import assert_sound, opened

VISITOR = "test session id"  # AppTest's
RANDOM = np.random.default_rng(0)
A = RANDOM.standard_normal((12, 2))
B = A @ [1, -2] + 0.5 + 0.01 * RANDOM.standard_normal(12)
SIGMA = np.arange(1, 13) / 100
TABLE = pd.DataFrame({"u": A[:, 0], "v": A[:, 1], "y": B, "s": SIGMA})


def gapped(name, row):
    return TABLE.assign(**{name: TABLE[name].mask(TABLE.index == row)})


@pytest.fixture
def searched(tmp_path, monkeypatch):
    """The files, and a list of each search's [A, b] and σ."""
    monkeypatch.chdir(tmp_path)
    tables = {
        "all": TABLE,
        "first": TABLE[["s", "u", "v", "y"]],
        "plain": TABLE[["u", "v", "y"]],
        "A": TABLE[["u", "v"]],
        "As": TABLE[["u", "s", "v"]],
        "b": TABLE[["y"]],
        "bs": TABLE[["s", "y"]],
        "volts": pd.DataFrame({"y (V)": B, "s (mV)": 1000 * SIGMA}),
        "sigma": TABLE[["s"]],
        "short": TABLE[["s"]][1:],
        "shares": TABLE.rename(columns={"s": "y_err (%)"}),
        "negative": TABLE.assign(s=SIGMA - 0.015),
        "gaps": gapped("u", 2).assign(s=gapped("s", 7)["s"]),
        "A-gap": gapped("u", 2)[["u", "v"]],
        "b-gap": gapped("y", 4)[["s", "y"]],
        "sigma-gap": gapped("s", 7)[["s"]],
    }
    for name, table in tables.items():
        table.to_csv(f"{name}.csv", index=False, na_rep="NA")
    Path("sigma-blank.csv").write_text(Path("sigma-gap.csv").read_text().replace("NA", ""))
    Path("s").write_text("9\n" * 12)  # a column or variable of that name comes first
    np.savetxt("bare.txt", TABLE)
    np.save("sigma.npy", SIGMA)
    np.savez("named.npz", A=A, y=B, s=SIGMA)
    np.savez("joined.npz", C=np.c_[A, B], s=SIGMA)
    np.savez("usual.npz", A=A, b=B)
    np.savez("two.npz", y=B, s=SIGMA)
    calls = []

    def spy(system, *side, sigma_b=None):
        calls.append((system.toarray(), sigma_b))
        return search(system, *side, sigma_b=sigma_b)

    for module in ("levels.plan", "experiments.workbench"):
        monkeypatch.setattr(f"qittls.{module}.search", spy)
    return calls


def solve(capsys, words, *more):
    assert main(["solve", *words.split(), *more, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def assert_searched(calls, sigma, dropped=()):
    kept = np.delete(np.arange(12), list(dropped))
    np.testing.assert_allclose(calls[-1][0], np.c_[A, B][kept])
    np.testing.assert_allclose(calls[-1][1], np.broadcast_to(sigma, 12)[kept])


@pytest.mark.parametrize(
    ("words", "given", "sigma", "said"),
    [
        ("plain.csv", "0.3", 0.3, "has σ 0.3"),
        ("plain.csv", "5%", 0.05 * abs(B), "has σ 5 % of each value"),
        *(
            (f"all.csv --method {method}", "s", SIGMA, 'is in "s"')
            for method in ("ttls", "rttls", "qittls", "qittls+")
        ),
        ("first.csv", "S", SIGMA, 'is in "S"'),
        ("bare.txt", "column 4", SIGMA, 'is in "column 4"'),
        ("shares.csv", "y_err (%)", SIGMA * abs(B) / 100, "as % of each value"),
        ("As.csv --b b.csv", "s", SIGMA, 'is in "s"'),
        ("A.csv --b bs.csv --target y", "s", SIGMA, 'is in "s"'),
        ("A.csv --b volts.csv --target 1", "s (mV)", SIGMA, 'converted from "mV" to "V"'),
        ("A.csv --b two.npz", "s", SIGMA, 'is in "s"'),
        ("named.npz", "s", SIGMA, 'is in "s"'),
        ("joined.npz", "s", SIGMA, 'is in "s"'),
        ("plain.csv", "sigma.csv", SIGMA, 'is in "sigma.csv"'),
        ("usual.npz", "sigma.npy", SIGMA, 'is in "sigma.npy"'),
    ],
)
def test_each_spelling_reaches_the_search_and_the_report(words, given, sigma, said, searched, capsys):
    record = solve(capsys, words, "--sigma-b", given)
    assert_searched(searched, sigma)
    report = " ".join(record["report"])
    assert said in report
    assert "Left out" not in report
    assert str(record["settings"]["sigma_b"]) == given


@pytest.mark.parametrize(
    ("words", "dropped"),
    [
        ("gaps.csv --sigma-b s", (2, 7)),
        ("A-gap.csv --b b-gap.csv --target y --sigma-b s", (2, 4)),
        ("A-gap.csv --b b-gap.csv --target y --sigma-b sigma-gap.csv", (2, 4, 7)),
        ("A-gap.csv --b b.csv --sigma-b sigma-blank.csv", (2, 7)),
    ],
)
def test_a_dropped_row_takes_its_sigma_with_it(words, dropped, searched, capsys):
    solve(capsys, words, "--drop-missing")
    assert_searched(searched, SIGMA, dropped)


def test_sigma_is_a_share_of_b_as_read_and_is_scaled_with_it(searched, capsys):
    solve(capsys, "plain.csv --sigma-b 5% --intercept --scale")
    np.testing.assert_allclose(searched[-1][1], 0.05 * abs(B) / np.linalg.norm(B - B.mean()))


def test_it_is_said_to_be_idle_only_at_a_given_d(searched, capsys):
    said = [
        " ".join(solve(capsys, f"all.csv {more}")["warnings"])
        for more in ("--sigma-b s --d 2", "--sigma-b s", "--d 2")
    ]
    assert ["no effect" in each for each in said] == [True, False, False]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("plain.csv --sigma-b=-1", "zero or more; got -1"),
        ("plain.csv --sigma-b nan%", "must be a finite number"),
        ("negative.csv --sigma-b s", "it is not in row 2"),
        ("gaps.csv --columns v --sigma-b s", "--drop-missing"),
        ("all.csv --sigma-b t", 'No column, variable or file called "t"'),
        ("all.csv --sigma-b s --target s", "cannot be both data and b's σ"),
        ("all.csv --sigma-b s --columns u s", "cannot be both data and b's σ"),
        ("usual.npz --sigma-b b", "cannot be both data and b's σ"),
        ("usual.npz --sigma-b A", "cannot be both data and b's σ"),
        ("bs.csv --sigma-b s", "no column left for A"),
        ("plain.csv --sigma-b short.csv", "A has 12 rows, but σ has 11"),
        ("plain.csv --sigma-b A.csv", "σ must be one row or column"),
        ("plain.csv --sigma-b two.npz", "keep only one"),
        ("plain.csv --sigma-b sigma.csv --out sigma.csv", "would overwrite"),
    ],
)
def test_a_bad_sigma_is_named(words, message, searched, capsys):
    assert main(["solve", *words.split()]) == 1
    assert message in capsys.readouterr().err


@pytest.fixture
def visit(searched, request):
    def with_files(query, **files):
        for slot, name in files.items():
            STORE.put(VISITOR, slot, (f"{request.node.name} {slot}", Source.of(name)))
        return opened("data", query)

    yield with_files
    for slot in ("main", "sigma"):
        STORE.put(VISITOR, slot, None)


def say(app, way, number=None):
    next(each for each in app.selectbox if each.label == "Noise in b").select(way).run()
    if number is not None:
        next(each for each in app.number_input if each.label.startswith("σ")).set_value(number).run()
    return app


@pytest.mark.filterwarnings("ignore::qittls.TruncationWarning")
@pytest.mark.parametrize(
    ("files", "way", "number", "sigma"),
    [
        ({"main": "plain.csv"}, "one σ for all", 0.3, 0.3),
        ({"main": "plain.csv"}, "one σ for all", 0.0, 0.0),
        ({"main": "plain.csv"}, "σ as a percentage", 5.0, 0.05 * abs(B)),
        ({"main": "all.csv"}, "σ in s", None, SIGMA),
        ({"main": "bare.txt"}, "σ in column 4", None, SIGMA),
        ({"main": "named.npz"}, "σ in variable s", None, SIGMA),
        ({"main": "joined.npz"}, "σ in variable s", None, SIGMA),
        ({"main": "plain.csv", "sigma": "sigma.csv"}, "σ in a file", None, SIGMA),
    ],
)
def test_the_page_and_its_script_take_it(files, way, number, sigma, visit, searched, monkeypatch):
    exports = []
    monkeypatch.setattr(
        "qittls.dashboard.views.comparison.show_downloads", lambda export, _: exports.append(export)
    )
    app = say(visit({}, **files), way, number)
    assert_sound(app, way)
    assert_searched(searched, sigma)
    assert not [each for each in app.caption if "No effect" in each.value]
    Path("script.py").write_text(python_script(exports[-1]()))
    system = runpy.run_path("script.py")["system"]
    assert_searched([(np.c_[system.A, system.b], system.sigma_b)], sigma)


def test_the_page_says_when_it_is_idle_and_names_its_own_control(visit, searched):
    app = say(visit({"level": 1, "view": "truncation"}, main="all.csv"), "σ in s")
    assert [each for each in app.caption if "No effect" in each.value]
    assert_searched(searched, SIGMA)  # for the level that the charts mark
    app.multiselect[0].set_value([1, 4]).run()
    shown = html.unescape(" ".join(each.proto.body for each in app.get("html")))
    assert 'choose another σ (see "Noise in b")' in shown


def test_a_variable_that_holds_one_number_serves_every_row(searched, capsys):
    np.savez("one.npz", A=A, b=B, s=0.02)
    solve(capsys, "one.npz --sigma-b s")
    assert searched[0][1].tolist() == [0.02] * len(B)
