"""Python, the commands and the pages each spell a message's settings their own way, and no other."""

import ast
import copy
import inspect
import io
import json
import pickle
import re
from dataclasses import fields
from functools import cache

import numpy as np
import pytest

import qittls
from qittls.cli import _parser, main
from qittls.errors import InputError
from qittls.experiments.compare import compare
from qittls.experiments.comparison.advice import advise
from qittls.experiments.settings import Settings
from qittls.experiments.user_data.measurements import fit_table
from qittls.export.fit_results import FitExport
from qittls.export.report import html_report
from qittls.export.results import Export
from qittls.io import read_measurements, read_signal, read_system
from qittls.io.contents import Layout
from qittls.io.formats import Source
from qittls.io.signals import read_samples
from qittls.messages import IN_PYTHON, Message, joined, on_a_page, on_the_command_line, spelt
from qittls.methods import METHODS, PLUS, QITTLS
from qittls.notices import quietly
from qittls.problems import make
from qittls.wording import quoted
from tests.support.paths import ROOT, SAVED_FILES

LAYOUT = {
    "delimiter": "Delimiter",
    "decimal": "Decimal mark",
    "header": "Header row",
    "skip": "Rows to skip",
    "encoding": "Encoding",
}
TABLE_FORM = LAYOUT | {
    "b_file": "b, if it has a file of its own",
    "matrix": "A is the variable",
    "target": "b is",  # not offered while b has a file of its own
    "columns": "Columns of A",
    "intercept": "Intercept",
    "drop_missing": "Drop missing",
}
FORMS = {
    "solve": TABLE_FORM | {"scale": "Scale columns", "sigma_b": "Noise in b", "d": "d"},
    "fit": TABLE_FORM
    | {"errors": "Errors", "rho": "Correlation", "scatter": "Intrinsic scatter", "d": "Truncate at d"},
    "prony": LAYOUT
    | {"variable": "Variable or sheet", "column": "Column", "step": "Time between samples"}
    | {"start": "Start and stop", "stop": "Start and stop", "order": "Order n", "d": "d"},
}
NO_CONTROLS = on_a_page({})
FLAG = re.compile(r"(?<![\w!-])--[a-z][a-z-]*")
KEYWORD = re.compile(r"\b[a-z_]+=|\b(sigma_[Ab]|drop_missing|b_file|qittls_plus)\b|\[(use|see) ")
# Readers' regular expressions have brackets too, but not as words of a sentence.
BRACKET = re.compile(r"(?:^|(?<= ))\[(?:use |see )?[a-z_]+(?:[|:=][^]]*)?\](?=$|[ ,])")
TABLE = b"u,v,y\n1,2,3\n2,1,4\n4,5,8\n3,7,9\n8,2,11\n6,6,13\n"
PREAMBLE = b'"a title\n' + TABLE


def npz(**arrays):
    stream = io.BytesIO()
    np.savez(stream, **arrays)
    return stream.getvalue()


FILES = {
    file.name: file.read_bytes() for file in SAVED_FILES.glob("*/*") if file.suffix not in (".json", ".m")
}
FILES |= {
    "preamble": PREAMBLE,
    "cp1252": TABLE.replace(b"u", b"\xe9"),
    "units": b"a,c,y\n1e9,2,1\n3e9,1,2\n2e9,5,4\n",
    "gap in A": TABLE + b"1,,2\n",
    "gap in b": TABLE + b"1,2,\n",
    "channels": TABLE.replace(b"1,2,3", b"9,2,3"),
    "two matrices": npz(G=np.eye(3), H=np.eye(3)),
    "two vectors": npz(G=np.eye(3), u=np.ones(3), v=np.ones(3)),
    "numbers as names": b"0,1,2\n3,4,5\n6,7,9\n",
    "slip": b"1,2x,3\n4,5,6\n7,8,9\n",
    "points": b"a;b\n1.234;5\n2.500;7\n3.100;9\n",
    "ones": b"c,x,y\n1,1,2\n1,2,4.1\n1,3,5.8\n1,5,9\n",
    "scattered": b"x,y,sy\n1,2,.02\n2,4.5,.001\n3,5.7,.3\n4,9,.01\n5,9.3,.002\n6,12.8,.2\n",
    "one column": b"y\n1\n2\n4\n",
}


def flags_of(command):
    return on_the_command_line(vars(_parser().parse_args([command, "file"])))


def messages(command, data, *more, **options):
    """All that reading a file has to say."""
    files = [Source("a--b", each) for each in (data, *more)]
    try:
        if command == "fit":
            found = fit_table(read_measurements(*files, rho=0, **options), False, None, False)
            return [*found.data.report, *found.warnings]
        read = (read_system if command == "solve" else read_samples)(*files, **options)
    except InputError as error:
        return [error]
    return [*read.report, *read.warnings]


def said(lines, spelling):
    return " ".join(f"{spelt(line, spelling)}." for line in lines)


@pytest.mark.parametrize(
    ("remedy", "python", "command", "page"),
    [
        ("set [encoding]", "set encoding", "set --encoding", 'set "Encoding"'),
        ("[use skip=3]", "pass skip=3", "use --skip 3", 'set "Rows to skip" to 3'),
        ("[use intercept=True]", "pass intercept=True", "use --intercept", 'tick "Intercept"'),
        ('[use decimal=","]', 'pass decimal=","', "use --decimal ,", 'set "Decimal mark" to comma'),
        (
            "[use header=True|skip]",
            "pass header=True or skip",
            "use --header yes or --skip",
            'set "Header row" to yes or set "Rows to skip"',
        ),
        ("a [see target]", "a (target=...)", "a (--target)", 'a (see "b is")'),
        ("a [see rho=0]", "a (rho=0)", "a (--rho 0)", 'a (see "Correlation")'),
        ("a [see b_file]", "a (b_file=...)", "a (--b)", 'a (see "b, if it has a file of its own")'),
        ("a [see errors]", "a (errors=...)", "a (--sigma-a, --sigma-b or --exact)", 'a (see "Errors")'),
        ("set [d|k]", "set d or k", "set d", 'set "Truncate at d"'),
        ("a [d:level]", "a level", "a level", "a level"),
    ],
)
def test_each_audience_has_its_spelling(remedy, python, command, page):
    message = Message("bad", remedy)
    assert message == spelt(message, IN_PYTHON) == f"bad; {python}"
    assert spelt(message, flags_of("fit")) == f"bad; {command}"
    assert spelt(message, on_a_page(FORMS["fit"])) == f"bad; {page}"


@pytest.mark.parametrize(
    ("offered", "shown"),
    [
        ("kld", "Bad. Raise k, raise l, or lower d."),
        ("ld", "Bad. Raise l, or lower d."),
        ("d", "Bad. Lower d."),
        ("", "Bad."),
    ],
)
def test_the_remedies_that_remain_make_a_sentence(offered, shown):
    message = Message("Bad", "raise [k]", "raise [l]", "lower [d]", lead=". ") + "."
    assert spelt(message, on_a_page({name: name for name in offered})) == shown


def test_wrapping_keeps_the_remedies():
    message = "TTLS: " + joined("; also, ", ["one", Message("two", "[use skip=1]")]) + "."
    for each in (message, InputError(message).message, qittls.FitWarning(message).message):
        assert each == "TTLS: one; also, two; pass skip=1."
        assert (each.cause, each.settings) == ("TTLS: one; also, two.", {"skip"})
    assert InputError("plain").message.cause == spelt(InputError("plain"), NO_CONTROLS) == "plain"


def test_a_message_can_be_stored_like_any_text():
    message = Message("bad", "[use skip=1]")
    assert json.loads(json.dumps([message])) == np.array([message], str).tolist() == ["bad; pass skip=1"]
    assert {message} == {"bad; pass skip=1"}
    for each in (message, InputError(message), qittls.TruncationWarning(message)):
        for again in (copy.copy(each), copy.deepcopy(each), pickle.loads(pickle.dumps(each))):
            assert (str(again), spelt(again, NO_CONTROLS)) == ("bad; pass skip=1", "bad")


@pytest.mark.parametrize(
    "name", ["--skip", "use --skip 3", "[use skip=3]", "[k]", "{}", "\\1", "5' pipe", 'd="auto"']
)
def test_users_text_stays_as_it_is(name):
    assert spelt(name, NO_CONTROLS) == name
    data = FILES["ones"].replace(b",", b"\t").replace(b"c", name.encode())
    shown = said(messages("solve", data, delimiter="\t"), on_a_page(FORMS["solve"]))
    assert f"{quoted(name)} is constant, so it is an exact intercept column." in shown


@pytest.mark.parametrize("command", FORMS)
@pytest.mark.parametrize("name", sorted(FILES))
def test_no_spelling_leaks_anothers(command, name):
    lines = messages(command, FILES[name])
    assert not FLAG.search(said(lines, IN_PYTHON))
    assert not KEYWORD.search(said(lines, flags_of(command)))
    for page in (on_a_page(FORMS[command]), NO_CONTROLS):
        assert not FLAG.search(said(lines, page))
        assert not KEYWORD.search(said(lines, page))


@pytest.mark.parametrize("command", FORMS)
def test_a_command_names_only_flags_that_it_has(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    everything = Message(
        "", *(f"[see {setting}]" for setting in named_settings() - {"file"} if len(setting) > 1)
    )
    named = set(FLAG.findall(spelt(everything, flags_of(command))))
    assert {"--skip", "--header"} < named <= set(FLAG.findall(capsys.readouterr().out))


@pytest.mark.parametrize("command", FORMS)
def test_a_command_spells_all_that_it_prints_and_saves(command, tmp_path, capsys):
    file, out = tmp_path / "table.csv", tmp_path / "out.json"
    file.write_bytes(FILES["cp1252"])
    selection = ["--column", "y"] if command == "prony" else []
    for options in ([], ["--json", "--out", str(out)]):
        assert main([command, str(file), *options, *selection]) == 0
        assert "set --encoding" in capsys.readouterr().out
    assert "set --encoding" in out.read_text()
    file.write_bytes(PREAMBLE)
    assert main([command, str(file)]) == 1
    assert capsys.readouterr().err.endswith("use --skip 1\n")


@pytest.mark.parametrize("command", FORMS)
def test_an_error_names_a_control_that_mends_it(command):
    shown = said(messages(command, PREAMBLE), on_a_page(FORMS[command]))
    assert shown.startswith('Cannot read "a--b"')
    assert shown.endswith('set "Rows to skip" to 1.')
    assert "Cannot read" not in said(messages(command, PREAMBLE, skip=1), IN_PYTHON)


@pytest.mark.parametrize(
    ("command", "name", "advice"),
    [
        ("solve", "cp1252", 'if names look wrong, set "Encoding".'),
        ("solve", "units", 'if they share a unit, tick "Never scale columns".'),
        (
            "fit",
            "gap in A",
            'drop such rows (see "Drop missing"), or leave the column out (see "Columns of A").',
        ),
        ("solve", "gap in b", 'fill it in, or drop such rows (see "Drop missing").'),
        ("prony", "channels", 'choose one (see "Column").'),
        ("solve", "two matrices", 'name one (see "A is the variable").'),
        ("solve", "two vectors", 'name one (see "b is").'),
        ("fit", "scattered", 'set "Intrinsic scatter" to no.'),
    ],
)
def test_a_form_names_its_own_controls(command, name, advice):
    assert advice in said(messages(command, FILES[name]), on_a_page(FORMS[command]))


def test_a_page_cannot_choose_within_a_second_file():
    page = on_a_page({name: label for name, label in FORMS["solve"].items() if name != "target"})
    two_vectors = messages("solve", TABLE, npz(u=np.ones(6), v=np.ones(6)))
    assert said(two_vectors, page).endswith("; save that one in a file of its own.")
    assert said(messages("fit", TABLE, TABLE), page).endswith("; keep one column.")
    assert said(messages("fit", TABLE, TABLE), flags_of("fit")).endswith("name the column (--target).")


def test_a_remedy_gives_way_to_one_that_needs_no_setting():
    assert said(messages("solve", FILES["gap in A"]), NO_CONTROLS).endswith(
        "fill it in, or delete such rows."
    )


def test_a_step_of_ones_own_settles_only_the_doubts_about_the_step():
    samples = read_samples(Source("signal", b"Step: 3\n" + FILES["channels"]))
    assert [line.settings for line in samples.warnings_at(1)] == [{"column"}, {"step"}]
    assert [line.settings for line in samples.warnings_at(0.5)] == [{"column"}]


@pytest.mark.parametrize(
    "settings",
    [
        Settings(problem="shaw", m=60, noise=0.1, d="auto"),
        Settings(problem="heat", m=60, noise=0.1, d=20, refine=0),
        Settings(problem="heat", m=60, d=12, p=5, sampling="uniform"),
        Settings(problem="heat", m=60, d=2),
    ],
)
def test_advice_names_only_what_the_page_can_set(settings):
    comparison = compare(settings)
    advice = advise(comparison)
    assert advice
    assert all(isinstance(line, Message) for line in advice)
    shown = said([*advice, str(comparison.choice)], NO_CONTROLS)
    assert not KEYWORD.search(shown)
    assert not re.search(r"(?i)\b(raise|lower|try|pass) \w{1,3}\b", shown)


def test_a_methods_remedy_is_text_that_names_settings():
    assert [each.remedy for each in METHODS] == [
        "",
        "raise l",
        "raise p by lowering ε or δ",
        "raise k or the refinement steps",
    ]
    advice = Message("far", PLUS.remedy, QITTLS.remedy)
    assert spelt(advice, on_a_page({"refine": "Steps"})) == "far; raise the refinement steps"


def test_sublinears_warning_has_a_cause_alone():
    noisy = make("shaw", 400, noise=0.1, rng=0)
    with quietly():
        (warning,) = qittls.sublinear(noisy.A, noisy.b, 7, rows=20, columns=20, rng=0).warnings
    assert warning.cause.endswith("% away")
    assert warning.startswith(f"{warning.cause}. Raise rows and columns, or if the data are noisy, lower d")


def test_prony_names_no_setting_of_its_solver(monkeypatch):
    # Without refinement to convergence, the solver warns and names `tol`, `k` and `refine`.
    monkeypatch.setattr("qittls.subspaces.plus.refine_until_converged", lambda _, subspace, *__: subspace)
    signal, _ = read_signal(SAVED_FILES / "instruments" / "scope-pretrigger.csv")
    with quietly():
        found = qittls.prony(signal, 12, method="qittls_plus", rng=0)
    assert any(line.endswith("; use ttls") and "tol" in line.settings for line in found.warnings)


def test_a_truncated_fit_names_no_setting_of_its_solver():
    A = np.tri(300) / 10
    b = A @ (np.arange(300) % 11 == 3)
    with quietly():
        warnings = qittls.fit(A, b, sigma_A=1, sigma_b=1, d="auto", absolute_sigma=True).warnings
    assert any("sigma_b" in line.settings for line in warnings)
    assert "sigma_b" not in " ".join(warnings)


def test_a_saved_report_is_spelt_as_asked():
    page = on_a_page(FORMS["fit"])
    data = read_measurements(Source("table", FILES["cp1252"]))
    export = Export(compare(Settings(m=20)), report=data.report)
    of_fit = FitExport(fit_table(data, False, None, False), {"file": "table"}, page)
    for text in (html_report(export, page), of_fit.html_report()):
        assert "if names look wrong, set &quot;Encoding&quot;" in text


def phrases(node):
    """The strings in some source, but for docstrings. A value that is filled in becomes 7."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else "7" for part in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from phrases(child)


@cache
def library_phrases():
    parts = (
        "io",
        "fitting",
        "poles",
        "levels",
        "sketching",
        "experiments/comparison",
        "experiments/user_data",
    )
    files = [file for part in parts for file in (ROOT / "qittls" / part).rglob("*.py")]
    files += [ROOT / "qittls" / f"{name}.py" for name in ("methods", "solution", "subspaces/published")]
    return [each for file in files for each in phrases(ast.parse(file.read_text("utf-8")))]


def named_settings():
    return Message("", *BRACKET.findall(" ".join(library_phrases()))).settings


def test_the_library_names_no_flag():
    assert [each for each in library_phrases() if FLAG.search(each)] == []


def test_every_setting_named_is_a_keyword():
    functions = [
        read_system,
        read_measurements,
        read_signal,
        qittls.fit,
        qittls.prony,
        qittls.sublinear,
        make,
    ]
    functions += [method.solver for method in METHODS]
    keywords = {name for each in functions for name in inspect.signature(each).parameters}
    assert len(named_settings()) > 25
    assert named_settings() <= keywords | {each.name for each in fields(Layout)}
