"""Each remedy of the readers and their commands is raised and followed, and must give the clean result."""

# ruff: noqa: E501 (the table has one trial to a line)

import ast
import json
import re
import shlex
from typing import NamedTuple

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from qittls.cli import main
from qittls.messages import Message, spelt
from tests.io.test_other_writers import with_formulas
from tests.support.arrays import harwell_boeing, saved, tarred, zipped
from tests.support.paths import ROOT
from tests.support.tables import workbook
from tests.test_messages import BRACKET, flags_of, phrases


def csv(header, *columns):
    rows = (",".join(f"{cell:.6g}" for cell in row) for row in np.broadcast(*columns))
    return "\n".join(filter(None, [header, *rows])) + "\n"


def npz(**arrays):
    return saved(np.savez, **arrays)


U = np.array([1.5, 4.25, 2.5, 7.75, 3.5, 9.25, 6.5, 5.75])
V = np.array([2.5, -1.25, 3.75, 0.5, -2.5, 1.75, 4.5, -3.25])
Y = np.array([5.6, 7.2, 8.8, 16.1, 4.4, 20.3, 17.4, 8.3])
A, ORDER = np.column_stack([U, V]), np.arange(8)
T = np.arange(40) / 4
WAVE, SINE, OTHER = np.exp(-T / 8) * [np.cos(2 * T), np.sin(2 * T), np.cos(5 * T)]
RISE = 1 + T**2 / 100

TABLE, LINE, SIGNAL = csv("u,v,y", U, V, Y), csv("u,y", U, Y), csv("t,y", T, WAVE)
BARE, ROW = csv("", U, V, Y), "7.75,0.5,16.1\n"
LABELLED = re.sub(r"(?m)^(?=.)", lambda start: f"s{start.start()},", TABLE).replace("s0", "site")
LABELLED_A = re.sub(r"(?m),[^,]*$", "", LABELLED) + "\n"
ERRORS = csv("u,su,y,sy", U, 0.1, Y, 0.2)
TIED = csv("u,su,y,sy,rho", U, 0.1, Y, 0.2, 0.5)
THOUSANDS = "u;y\n" + "".join(f"{u:.3f};{y:.3f}\n" for u, y in zip(U, Y, strict=True))
MARKET = saved(scipy.io.mmwrite, np.column_stack([U, V, Y])).decode()
SQUARE = "%%MatrixMarket matrix coordinate real symmetric\n2 2 4\n1 1 2\n2 1 1\n1 2 1\n2 2 3\n"
_TITLE, _COUNTS, _KIND, _FORMATS, _BODY = harwell_boeing(A).decode().split("\n", 4)
SPARSE_SIDE = "\n".join([_TITLE, f"{_COUNTS}{1:14}", _KIND, f"{_FORMATS}(3E25.16)", f"M{1:27}", _BODY])
BESIDE = {  # the files that stand beside "f"
    "solve": TABLE,
    "fit": TABLE,
    "prony": SIGNAL,
    "t.csv": TABLE,
    "line": LINE,
    "less": TABLE.replace(ROW, ""),
    "errors": ERRORS,
    "tied": TIED,
    "A": csv("", U, V),
    "b": csv("", Y),
    "b2": "1\n2\n",
    "square": "2,1\n1,3\n",
    "named": csv("y", Y),
    "sites": re.sub(r",[^,]*,[^,]*,", ",", LABELLED),
    "complex": csv("t,re,im", T, WAVE, SINE),
    "rise": csv("t,y", T, RISE),
    "ramp": csv("t,y", T, T),
    "half": csv("t,y", T[:30], WAVE[:30]),
    "whole": csv("u,y", 1000 * U, Y * 1000),
}


class Trial(NamedTuple):
    remedy: str  # as the source has it
    command: str  # on the file "f", unless it names one
    content: str | bytes
    then: str | bytes | tuple[str, str]  # more options, the file saved anew, or a pattern and its replacement
    clean: str = ""  # the command that gives the right result; by default, on the file of its own name


def slip(new):
    return TABLE.replace(ROW, new)


# fmt: off
TRIALS = [Trial(*each) for each in [
    # cells and rows
    ("fill it in", "solve", slip("7.75,,16.1\n"), (",,", ",0.5,")),
    ("drop such rows [see drop_missing=True]", "solve", slip("7.75,NA,16.1\n"), "--drop-missing", "solve less"),
    ("drop such rows [see drop_missing=True]", "fit", slip("7.75,0.5\n"), "--drop-missing", "fit less"),
    ("leave the column out [see columns]", "solve", slip("7.75,,16.1\n"), "--columns u", "solve line"),
    ("leave the column out [see columns]", "fit", slip("7.75,o.5,16.1\n"), "--columns u", "fit line"),
    ("correct it", "solve", slip("7.75,o.5,16.1\n"), ("o", "0")),
    ("drop such rows [see drop_missing=True]", "solve", slip("inf,0.5,16.1\n"), "--drop-missing", "solve less"),
    ("drop such rows [see drop_missing=True]", "solve", slip("1.797e308,0.5,16.1\n"), "--drop-missing", "solve less"),
    ("drop such rows [see drop_missing=True]", "fit", slip("7.75,-999,16.1\n"), "--drop-missing", "fit less"),
    ("if it is data, [use keep_all_rows=True]", "solve --d 2", slip("7.75,-999,16.1\n"), "--keep-all-rows", "solve f --keep-all-rows --d 2"),
    ("give the whole column one unit", "solve", re.sub(r"(?m)^([\d.]+)", r"\1 kg", TABLE).replace("7.75 kg", "7750 g"), ("7750 g", "7.75 kg")),
    ("put back what it has lost", "solve", slip("0.5,16.1\n"), ("\n0.5", "\n7.75,0.5")),
    ("remove the stray separator or cell", "solve", slip("7.75,,0.5,16.1\n"), (",,", ",")),
    ("give each column one name", "solve", "," + TABLE, ("^,", "")),
    ("to ignore the header, [use skip=1]", "solve", TABLE.replace("v", "v,m"), "--skip 1"),
    ("if they are strays, delete them", "solve", slip("7.75,0.5,16.1,3\n").replace("y\n", "y,z\n"), (",3\n", "\n")),
    ("restore the missing cell", "solve --target v --columns u", slip("0.5,16.1\n"), ("\n0.5", "\n7.75,0.5"), "solve solve --target v --columns u"),
    ("if only its last cells are missing, [use keep_all_rows=True]", "solve --target v --columns u", slip("7.75,0.5\n"), "--keep-all-rows", "solve solve --target v --columns u"),
    ("leaving a column out [see columns] may keep more", "solve --drop-missing", csv("u,v,y", U, np.where(U > 7, V, np.nan), Y), "--columns u", "solve line"),
    ("remove or close it", "solve", slip('"' + ROW), ('"', "")),
    ("delete it", "solve", LABELLED + f"Total,{U.sum()},{V.sum()},{Y.sum():g}\nrest,1,2,3\n", ("rest.*", "")),
    # columns
    ("correct it", "solve", re.sub(r"(?m)^([1-6][\d.]+,)", r"\1x", TABLE), ("x", "")),
    ("so the numbers are in columns 1, 3", "solve --target 2", LINE.replace(",", ",,"), "--target 3", "solve line"),
    ('give one of "u", "v", "y"', "solve --target z", TABLE, "--target y"),
    ("name each once [see columns]", "solve --columns u u", TABLE, "--columns u v"),
    ("choose another b [see target]", "solve --columns u v", csv("w,u,v", Y, U, V), "--target w"),
    ("b in a second file [see b_file]", "solve", csv("u", U), "--b b", "solve line"),
    ("name the data [see columns|target]", "solve", csv("u,v,y,flow_err", U, V, Y, 0.1), "--target y"),
    ("name one [see columns]", "solve", csv("id,y", 4 * U, Y), "--columns id", "solve f --skip 1"),
    ('say whether to use them [see hidden="use"|hidden="omit"]', "solve", workbook({"s": np.c_[A, Y].tolist()}, hidden_columns="B"), "--hidden use"),
    ('say whether to use them [see hidden="use"|hidden="omit"]', "fit", workbook({"s": np.c_[A, Y].tolist()}, hidden_columns="B"), "--hidden omit", "fit line"),
    ("if each formula's saved value is 0 and correct, [use keep_all_rows=True]", "solve --d 3", with_formulas([0, 0], False), "--keep-all-rows", "solve f --keep-all-rows --d 3"),
    ("if they share a unit, [use scale=False]", "solve --d 2", csv("u,v,y", 1000 * U, V, Y), "--no-scale", "solve f --no-scale --d 2"),
    # layout
    ("if it is data, [use header=False]", "solve --d 2", csv("450,550,650", U, V, Y), "--header no", "solve f --header no --d 2"),
    ("if it is text, set [encoding]", "solve", b"\xd8" + bytes(range(1, 9)) * 40 + b"\n" + TABLE.encode(), "--encoding latin-1"),
    ("if the row is in a preamble, [use skip=1]", "solve", '"title\n' + TABLE, "--skip 1"),
    ("if the row is in a preamble, [use skip=1]", "solve", "8,0,3,0\n" + BARE, "--skip 1"),
    ("If the table starts with its header in row 2, [use skip=1]", "solve", "8,3,1\n" + TABLE, "--skip 1"),
    ("If the row is part of a preamble, [use skip]", "solve", "u,v,y\n8\n" + BARE, "--skip 2"),
    ("If the row is a header or a title, [use header=True|skip]", "solve", "u,2,3\n" + BARE, "--header yes"),
    ("If the row is a header or a title, [use header=True|skip]", "solve", "8,3\n" + BARE, "--skip 1"),
    ("If they start below row 200, [use skip]", "solve", "a remark\n" * 250 + TABLE, "--skip 250"),
    ("if this is a preamble, [use skip]", "solve", '{"run": "a"}\n' + TABLE, "--skip 1"),
    ("[see skip]", "solve --skip 20", TABLE, "--skip 0"),
    ("say which [see header=True|header=False]", "solve", "0,1,2\n3,4,5\n6,7,9\n", "--header yes", "solve f --skip 1"),
    ("set the decimal mark [see decimal]", "solve", THOUSANDS.replace(".", ",").replace(";", "\t"), "--decimal .", "solve whole"),
    ("or set the decimal mark [see decimal]", "solve --columns u --target y", csv("u,y,p,q,r", U, Y, 0, 0, 0).replace(",", ";").replace(".", ",").replace(";0", ";1.5"), "--decimal ,", "solve line"),
    ('if they mark thousands, [use decimal=","]', "solve", THOUSANDS, "--decimal ,", "solve whole"),
    ('set the decimal mark [see decimal=","|decimal="."]', "solve A.npy --b f", csv("", Y).replace(".", ","), "--decimal ,"),
    ("put a name above each column", "solve A --b f", csv("", Y).replace(".", ","), ("^", "y\n")),
    ("if names look wrong, set [encoding]", "solve", TABLE.replace("y", "вес").encode("cp1251"), "--encoding cp1251 --target вес"),
    ("set another [see encoding]", "solve --encoding utf-16", TABLE, "--encoding utf-8"),
    # parts and second files
    ("name one [see matrix]", "solve", npz(G=A, H=A.T @ A, b=Y), "--matrix G"),
    ("give no name [see matrix]", "solve --matrix K", TABLE, "solve f"),
    ("name one [see target]", "fit", npz(A=A, u=U, y=Y), "--target y"),
    ("name one [see b_variable]", "solve A --b f", npz(u=U, y=Y), "--b-variable y"),
    ("name one [see b_variable]", "fit A --b f --target 3", npz(G=A, Y=np.c_[A, Y]), "--b-variable Y"),
    ("name b [see target|b_variable]", "solve", npz(A=A, x=[0, 1], F=np.c_[Y, U, V]), "--b-variable F --target 1"),
    ("name one [see target]", "solve", csv("u,y,v", U, Y, V), "--target y"),
    ("[target] names another", "solve", npz(A=np.c_[A, Y], z=ORDER), "--target 3"),
    ("name one [see target]", "solve", npz(A=np.c_[A, Y], t=ORDER), "--target 3"),
    ("name the variable [see b_variable] and its column [see target]", "solve", npz(A=A, b=np.c_[Y, U]), "--b-variable b --target 1"),
    ("name the column [see target]", "fit A --b f", TABLE, "--target y"),
    ("keep one column", "solve A --b f", LINE, (r"(?m)^.*,", "")),
    ("say where it is [see b_variable]", "solve --target y", workbook({"p": A.tolist(), "q": [["y", "u"], *np.c_[Y, U].tolist()]}), "--b-variable q"),
    ("name the variable that holds b [see b_variable]", "solve --matrix K --target 1", npz(K=A, Y=np.c_[Y, A]), "--b-variable Y"),
    ("[use transpose=True]", "solve f --b b", csv("", *np.c_[A, np.zeros((8, 5))]), "--transpose yes --columns 1 2"),
    ("say whether it is [see transpose=True|transpose=False]", "solve", npz(K=A.T, z=Y), "--transpose yes"),
    ("say whether it is [see transpose=True|transpose=False]", "solve", npz(K=np.c_[A, Y], z=[1, 2, 3]), "--transpose no"),
    ("save b's table with rows and columns swapped", "solve A --b f --target 1", csv("", *np.c_[Y, A]), csv("", Y, U, V).encode()),
    ("check for a missing row or a header", "solve A --b f", "8\n" + csv("", Y), ("^8\n", "")),
    ("if only one table has rows above it, delete them, as [skip|header] would apply to both", "solve f --b b --skip 1", "8,2\n" + csv("", U, V), "solve A --b b"),
    ("drop such rows from both [see drop_missing=True]", "solve A --b f", csv("", Y).replace("16.1", ""), "--drop-missing", "solve less"),
    ("correct the label", "solve f --b sites", LABELLED_A.replace("s6,", "s7,") + "s0,1,1\n", ("(?s)s7,(.*)s0,1,1\n", r"s6,\1")),
    ("to pair the rows in file order, [use keep_all_rows=True]", "solve f --b sites", LABELLED_A.replace("s6,", "s7,").replace("s18,", "s6,"), "--keep-all-rows"),
    ("give b in a file of its own [see b_file]", "solve", SPARSE_SIDE, "--b b"),
    # formats
    ("correct its header", "solve", MARKET.replace("8 3", "7 3"), ("7 3", "8 3")),
    ("correct it", "solve", MARKET.replace("7.75", "7,75"), (",", ".")),
    ("keep one triangle", "solve f --b b2", SQUARE, (r"(?s)4(.*)1 2 1\n", r"3\1"), "solve square --b b2"),
    ("declare it general", "solve f --b b2", SQUARE, ("symmetric", "general"), "solve square --b b2"),
    ("unpack it", "solve", zipped({"a": zipped({"b": zipped({"c": zipped({"d": TABLE})})})}), zipped({"d": TABLE})),
    ("copy it again", "solve", tarred({"a": TABLE.encode()})[:1024], tarred({"a": TABLE.encode()})),
    # errors
    ("choose another σ [see sigma_b]", "solve --target y --sigma-b y", TABLE, "--sigma-b 0.1", "solve solve --sigma-b 0.1"),
    ("give a number, a share such as 5%", "solve --sigma-b s", TABLE, "--sigma-b 5%"),
    ("keep only one", "solve solve --sigma-b f", npz(s=U, t=U), npz(s=[0.1] * 8), "solve solve --sigma-b 0.1"),
    ("give the error itself as a number", "fit --sigma-a 0.1 --sigma-b s", LINE, "--sigma-b 0.2", "fit errors"),
    ("state the errors [see errors]", "fit", ERRORS.replace("sy", "y_err_hi"), "--sigma-b y_err_hi", "fit errors"),
    ("give at least one column a σ there", "fit --exact u y", LINE, "fit f --exact u --sigma-b 1", "fit line --sigma-b 1"),
    ("if it is data, name it [see columns|target]", "fit", csv("u,flow_err,y", U, abs(V), Y), "--columns u flow_err", "fit f --skip 1"),
    ("name b [see target]", "fit", csv("u,su,p,sp,v", U, 0.1, Y, 0.2, V), "--target p --columns u", "fit errors"),
    ("name them [see target|columns]", "fit", csv("u,u_err", U, Y), "--target u_err --columns u", "fit line"),
    ("rename one", "fit f --b b", csv("u,b", U, V), ("b", "v")),
    ('write "column 3"', "fit --columns 1 --target 2 --sigma-a 0.1 --sigma-b 3", csv("", U, Y, 0.2), "--sigma-b 'column 3'", "fit errors"),
    ("give the factor from its entries to σ [see error_factors]", "fit", csv("u,su,y (K),sy (Ra)", U, 0.1, Y, 0.4), "--error-factors 'y (K)=0.5'", "fit errors"),
    ("give both in one unit", "fit", csv("u,su,y (K),sy (Ra)", U, 0.1, Y, 0.36), (r"Ra|0.36", lambda old: "K" if old[0] == "Ra" else "0.2"), "fit errors"),
    ("choose one, or 0 for none [see rho]", "fit", csv("u,su,y,sy,rho,corr", U, 0.1, Y, 0.2, 0.5, 0.1), "--rho rho", "fit tied"),
    ("fit without it [see rho=0]", "fit", TIED.replace("0.5\n", "5\n", 1), "--rho 0", "fit errors"),
    ("correct it", "fit", TIED.replace("0.5\n", "5\n", 1), (",5\n", ",0.5\n"), "fit tied"),
    ('or a column as in "column 5"', "fit --rho 5", TIED, "--rho 'column 5'", "fit tied"),
    # signals
    ("if the rows are evenly spaced nevertheless, give the step [see step]", "prony", csv("t,y", T**1.5, WAVE), "--step 0.25"),
    ("if the row is no sample, [use skip=1]", "prony", "O,0.5\n" + csv("", T, WAVE), "--skip 1"),
    ("to take another, choose one [see column]", "prony", csv("t,CH1,CH2", T, OTHER, WAVE), "--column CH2"),
    ("if they are two channels, choose one [see column]", "prony", csv("", T, WAVE, SINE), "--column 2"),
    ('If they are real and imaginary parts, name both [see column="2,3"]', "prony", csv("t,CH1,CH2", T, WAVE, SINE), "--column 2,3", "prony complex"),
    ("choose one [see column]", "prony", csv("", T, *[OTHER] * 20, WAVE), "--column 22"),
    ("choose one [see column]", "prony --column 1,2,3", csv("t,y,z", T, WAVE, OTHER), "--column y"),
    ("choose one [see column]", "prony --column y", npz(data=np.array([T, WAVE])), "--column 2"),
    ("choose one [see column]", "prony --column 1,2", npz(z=np.c_[WAVE + 1j * SINE, OTHER]), "--column 1 --step 0.25", "prony complex"),
    ("name one [see variable]", "prony", npz(t=T, p=OTHER, q=WAVE), "--variable q"),
    ("to take another, name one [see variable]", "prony", workbook({"p": np.c_[T, OTHER].tolist(), "q": np.c_[T, WAVE].tolist()}), "--variable q"),
    ("or, if this is the signal after all, name its column [see column]", "prony --step 0.25 --d 2", csv("t", T), "--column t", "prony ramp --column y --d 2"),
    ("or, if this is the signal after all, name its column [see column]", "prony --step 0.25 --d 2", npz(t=T), "--column t", "prony ramp --column y --d 2"),
    ("until you give the step [see step]", "prony", "Rate: 4 bananas\n" + csv("y", WAVE), "--step 0.25"),
    ("give the step [see step]", "prony", "dt = 0.25\n" + csv("t,y", 2 * T, WAVE), "--step 0.25"),
    ("give the step [see step]", "prony", npz(t1=2 * T, t2=T, y=WAVE), "--step 0.25"),
    # the commands' own
    ("choose its method with --method", "solve --l 3 --d 2", TABLE, "--method rttls"),
    ("it informs only --d auto", "solve --sigma-b 0.1 --d 1", TABLE, "--d auto"),
    ("--out must end in one of .csv", "solve --out x.txt", TABLE, "--out x.csv"),
    ("choose another name", "solve t.csv --out t.csv", "", "--out x.csv"),
    ("give one for all, or one for each", "fit --sigma-a 1 1 1 --sigma-b 1", TABLE, "--sigma-a 1"),
    ("choose one", "fit --exact y --sigma-b 1", LINE, "fit f --sigma-b 1", "fit line --exact u"),
]]
# fmt: on


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("remedies")
    for name, content in BESIDE.items():
        (path / name).write_text(content)
    np.save(path / "A.npy", A)
    return path


@pytest.fixture
def run(folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)

    def run(command):
        """Its refusal or warnings, its report, and its result if it has one."""
        status = main([*shlex.split(command), "--json"])
        out, err = capsys.readouterr()
        record = {} if status else json.loads(out)
        figures = [np.ravel(record[name]) for name in ("x", "stderr", "poles") if name in record]
        return err.lower(), " ".join(record.get("report", ())).lower(), figures and np.concatenate(figures)

    return run


@pytest.mark.parametrize("trial", TRIALS, ids=lambda trial: trial.remedy)
def test_a_remedy_gives_the_clean_result(trial, run, folder):
    name, _, rest = trial.command.partition(" ")
    command = trial.command if rest[:1].isalpha() else f"{name} f {rest}"
    content, then = trial.content, trial.then
    (folder / "f").write_bytes(content if isinstance(content, bytes) else content.encode())
    advice = spelt(Message("", trial.remedy, lead=""), flags_of(name)).lower()
    assert advice
    assert advice in " ".join(run(command)[:2])

    if isinstance(then, str):
        command = f"{command} {then}" if then.startswith("--") else then
    else:
        (folder / "f").write_bytes(then if isinstance(then, bytes) else re.sub(*then, content).encode())
    said, _, result = run(command)
    assert len(result), said
    assert advice not in said
    np.testing.assert_allclose(result, run(trial.clean or f"{name} {name}")[2], rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize(
    ("command", "content", "cause", "flag"),
    [
        ("fit f", ERRORS.replace("16.1,0.2", "16.1,"), "is empty", "--columns"),
        ("solve f", LINE.replace("7.75", ""), "is empty", "--columns"),
        ("solve f", slip("7.75,0.5,l6.1\n"), "not a number", "columns"),
        (
            "solve f --drop-missing",
            csv("u,v,y", U, V, np.where(U > 7, Y, np.nan)),
            "lacks the most",
            "--columns",
        ),
    ],
)
def test_a_remedy_is_not_named_where_it_cannot_work(command, content, cause, flag, run, folder):
    (folder / "f").write_text(content)
    said = " ".join(run(command)[:2])
    assert cause in said
    assert flag not in said


def test_every_remedy_that_names_a_setting_has_a_trial():
    sources = (file.read_text("utf-8") for file in (ROOT / "qittls" / "io").rglob("*.py"))
    named = {each for source in sources for each in phrases(ast.parse(source)) if BRACKET.search(each)}
    assert len(named) > 40
    assert not [
        each
        for each in named
        # Whether scaling helps depends on x, so it is tried with the solvers.
        if "scale" not in Message("", each).settings
        and not any(re.search(re.escape(each).replace("7", ".+"), trial.remedy) for trial in TRIALS)
    ]
