"""A problem of one's own is like any other, and its faults are named."""

import contextlib
import io
import re
import runpy

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from qittls import problems
from qittls.cli import main
from qittls.errors import InputError
from qittls.experiments.compare import compare
from qittls.experiments.settings import Settings
from qittls.experiments.sweep import Sweep
from qittls.export.results import Export
from qittls.export.script import python_script
from qittls.problems import Problem, load, make, register
from qittls.scenes.links import read_link, write_link
from qittls.scenes.pages import PAGES
from tests.support.own import SOURCE, lorentz
from tests.support.rounding import assert_equal_to_rounding
from tests.support.scenes import chosen, sidebar_of

WITH_A_MENU = [path for path, page in PAGES.items() if "problem" in page.controls]
KNOBS = {"width": (0.02, 0.1, 0.2)}


def tall(m, *, order=3):
    return scipy.sparse.csr_array(np.vander(np.linspace(-1, 1, m), order)), None, [1] * order


def waves(m):
    t = np.linspace(0, 1, m)
    return np.exp(-9j * np.outer(t, t)), None, (t + 1j * t**2)[:, None]


def unknown(m):
    return Problem(*lorentz(m)[:1], np.ones(m))


def test_it_is_built_and_given_noise_as_a_built_in_one_is():
    register("copy", lambda m, *, depth=0.25: make("gravity", m, depth=depth, implicit=True), d=6)
    options = {"noise": 1e-2, "noise_kind": "counts", "rng": 3, "depth": 0.5}
    ours, theirs = make("copy", 40, **options), make("gravity", 40, **options)
    for name in ("A", "b", "x_true", "grid"):
        assert_equal_to_rounding(getattr(ours, name), getattr(theirs, name), name)
    assert ours.image_shape == theirs.image_shape
    assert problems.NAMES[-1] == "copy"


def test_its_knobs_have_sliders_and_links():
    register("a-line", lorentz, about="<i>Mine</i>", knobs=KNOBS)
    register("tall", tall, d=2, knobs={"order": (2, 5)})
    link = {"problem": "a-line", "m": "40", "a-line.width": "0.07", "controls": "a-line.width,problem"}
    settings, options, ignored = read_link(link, "")
    assert (settings.physical, settings.d, ignored) == ((("width", 0.07),), "auto", [])
    assert write_link(settings, options, "").items() >= link.items()
    panel = sidebar_of(chosen("", link))
    assert panel["a-line.width"]["stops"] == [0.02, 0.05, 0.07, 0.1, 0.2]
    assert panel["problem"]["options"]["a-line"] == "<i>Mine</i>"
    assert compare(read_link({"problem": "tall", "tall.order": "4", "m": "20"}, "")[0]).shape == (20, 4)
    assert "whole number" in read_link({"problem": "tall", "tall.order": "2.5"}, "")[2][0]


@pytest.mark.parametrize("path", WITH_A_MENU)
@pytest.mark.parametrize("function", [lorentz, tall, waves, unknown, "file"])
def test_every_page_shows_it(function, path, tmp_path, no_repeats):
    if function == "file":
        np.savez(tmp_path / "mine.npz", A=lorentz(50)[0][:, ::2], x=np.ones(25))
        load(tmp_path / "mine.npz")
    else:
        register("mine", function)
    shown = {
        "verdict": {"show": "race,errors"},
        "": {"draw": True, "drawn": "0_50", "pin": "problem~mine~m~8"},
    }
    scene = chosen(path, {"problem": "mine", "m": 20, **shown.get(path, {})})
    assert any(scene.charts.values())
    assert scene.parts()
    assert "mine" in sidebar_of(scene)["problem"]["options"]
    assert ("m" in sidebar_of(scene)) == (function != "file")


def test_a_knob_can_be_swept():
    register("line", lorentz, d=5, knobs=KNOBS)
    rows = Sweep(Settings.for_problem("line", m=40), (("line.width", (0.02, 0.2)),), 1).run()
    expected = compare(Settings.for_problem("line", m=40).with_physical(width=0.2)).table()["error_2"]
    np.testing.assert_allclose(rows[rows["line.width"] == 0.2]["error"], expected)


def changed(place, value):
    return lambda m: tuple(value(each) if i == place else each for i, each in enumerate(lorentz(m)))


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda m: 1 / 0, r"failed at m = 400: ZeroDivisionError: .* \(test_own.py, line \d+\)"),
        (lambda m: __import__("sys").exit(), "SystemExit"),
        (lambda: None, "TypeError"),
        (lambda m: None, "must return .*; got NoneType"),
        (lambda m: lorentz(m)[::2], "got 2 values"),
        (lambda m: lorentz(10), "m = 400 rows; its shape is .10, 10"),
        (changed(0, np.ravel), "A must be a matrix"),
        (changed(0, lambda A: A / np.abs(np.subtract.outer(A[0], A[0]))), r"A\[0, 0\] is infinite"),
        (changed(0, lambda A: 0 * A), "A is all zero"),
        (changed(1, lambda _: np.ones(3)), "b must have 400 entries"),
        (changed(2, lambda x: x[1:]), "x must have 400 entries"),
        (changed(2, lambda x: np.log(x - 0.5)), r"x\[0\] is NaN"),
        (changed(2, lambda x: None), "cannot both be None"),
        (changed(2, lambda x: ["a"] * len(x)), "x must"),
        ("lorentz", "must be a function"),
    ],
)
def test_a_faulty_function_is_refused_by_name_and_cause(function, cause):
    with pytest.raises(ValueError, match=f'problem "mine".*{cause}'):
        register("mine", function)
    assert "mine" not in problems.NAMES


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("shaw", {}, "taken by a built-in"),
        *((name, {}, "fit for a link") for name in ("", "a b", "a.b", "a~b", "a,b", "é", "a\n", "x" * 41, 3)),
        ("mine", {"d": 0}, "d must be"),
        ("mine", {"knobs": {"depth": (1, 2)}}, 'no keyword of its function, which takes "width"'),
        *(
            ("mine", {"knobs": {"width": stops}}, "different finite")
            for stops in (1, (1, 1), (1, np.nan), "ab")
        ),
        ("mine", {"knobs": ["width"]}, "knobs must"),
    ],
)
def test_a_bad_argument_is_refused(name, options, cause):
    with pytest.raises(ValueError, match=cause):
        register(name, lorentz, **options)


def test_a_knob_cannot_take_a_shared_settings_name():
    with pytest.raises(ValueError, match="rename it"):
        register("mine", lambda m, noise=1: lorentz(m), knobs={"noise": (1, 2)})


def test_a_fault_at_other_settings_is_named_when_they_are_reached():
    register("mine", lorentz, knobs={"width": (0, 0.1)})
    with pytest.raises(InputError, match=r'"mine" is unusable at m = 20, width = 0.0: A\[0, 0\] is NaN'):
        chosen("", {"problem": "mine", "m": 20, "mine.width": 0})


def test_a_sweep_goes_on_past_a_fault_and_names_it():
    register("mine", lorentz, d=3, knobs={"width": (0, 0.1)})
    scene = chosen("sweeps", {"problem": "mine", "m": 20, "vary": "mine.width", "by": "k"})
    assert "width = 0.0: A[0, 0] is NaN" in scene.texts["faults"].markup
    assert [any(line) for line in scene.chart("measure")["spec"]["data"][0]["text"]] == [False, True, True]


def test_a_link_to_a_problem_that_is_not_loaded_says_so_once():
    (said,) = read_link({"problem": "lorentz", "lorentz.width": "0.1"}, "")[2]
    assert re.search('"lorentz".* server lacks it.*--load', said)


@pytest.mark.parametrize("file", ["mine.py", "Données 2.mat"])
def test_a_saved_script_loads_what_it_needs(file, tmp_path, monkeypatch, registry):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(SOURCE)
    scipy.io.savemat("Données 2.mat", {"A": scipy.sparse.csc_array(lorentz(30)[0]), "x": lorentz(30)[2]})
    (name,) = load(tmp_path / file)
    assert name == {"mine.py": "lorentz"}.get(file, "Donnees_2")
    found = compare(Settings.for_problem(name, m=40))
    (tmp_path / "script.py").write_text(script := python_script(Export(found)))
    assert str(tmp_path) not in script
    del registry[name]
    with contextlib.redirect_stdout(io.StringIO()):
        x = runpy.run_path("script.py")["x"]
    np.testing.assert_allclose(x["QiTTLS"], found.runs[2].x, atol=1e-9)


@pytest.mark.parametrize(
    ("file", "content", "cause"),
    [
        ("absent.py", None, "No such file"),
        ("mine.py", "x = (", "SyntaxError"),
        ("mine.py", "import not_a_module", "not_a_module' (mine.py, line 1)"),
        ("mine.py", "x = 1", "registers no problem"),
        ("mine.py", f"{SOURCE}\n{SOURCE}", '"lorentz" is taken by another'),
        ("mine.csv", "1,2\n3,4\n", "named A and x"),
        ("mine.npz", {"A": np.eye(3), "b": np.ones(3)}, "named A and x"),
        ("mine.npz", {"A": np.eye(3), "x": np.ones(4)}, "x must have 3 entries"),
        ("mine.npz", {"A": np.eye(3), "x": [1, np.nan, 1]}, 'variable "x"'),
        ("shaw.npz", {"A": np.eye(3), "x": np.ones(3)}, "rename the file"),
    ],
)
def test_a_bad_file_stops_the_server_from_starting(
    file, content, cause, tmp_path, capsys, registry, monkeypatch
):
    monkeypatch.setattr("qittls.dashboard.server.launch.serve", lambda *_: pytest.fail("it started"))
    before, path = set(registry), tmp_path / file
    if content:
        path.write_text(content) if isinstance(content, str) else np.savez(path, **content)
    assert main(["--load", str(path)]) == 1
    said = capsys.readouterr().err
    assert f'Cannot load "{file}"' in said
    assert cause in said
    assert set(registry) == before


@pytest.mark.parametrize(
    ("old", "new", "doubt"),
    [
        ("(0.02,", "(0,", "width = 0.0: A[0, 0] is NaN"),
        ("A, None,", "A + np.random.rand(), None,", "differs from call to call"),
        ("A, None,", "A, t,", "away from Ax"),
    ],
)
def test_bench_takes_what_is_loaded_and_its_author_is_warned(old, new, doubt, tmp_path, capsys):
    (tmp_path / "mine.py").write_text(SOURCE.replace(old, new))
    flags = ["--m", "60", "--seeds", "1", "--threads", "1", "--work-precision"]
    assert main(["--load", str(tmp_path / "mine.py"), "bench", *flags]) == 0
    out, said = capsys.readouterr()
    assert doubt in said
    assert out.count("Does QiTTLS pay") == 2
    assert "lorentz, d = " in out
