"""Programs, links and saved results from each release keep working. `released/<commit>` records them."""

import csv
import dataclasses
import importlib
import inspect
import io
import json
import re
import runpy
from contextlib import redirect_stdout
from pathlib import Path
from urllib.parse import parse_qsl, urlparse

import numpy as np
import pandas as pd
import pytest
import scipy.io

from qittls.cli import main
from qittls.experiments.compare import compare
from qittls.experiments.settings import Settings
from qittls.experiments.teaching.line_fit import PEARSON_POINTS
from qittls.export import results
from qittls.export.script import python_script
from qittls.scenes.links import PAGE_OPTIONS, read_link
from tests.support.literal import distance
from tests.support.pages import assert_sound, opened

RELEASED = Path(__file__).parent / "released"
COMPARISON = RELEASED / "c3a55a6"  # the release whose saved comparison we hold


def recorded(what):
    """Each entry once, with what every release that has it says of it."""
    entries = {}
    for file in sorted(RELEASED.glob(f"*/{what}.json")):
        for key, value in json.loads(file.read_text()).items():
            entries.setdefault(key, []).append(value)
    return entries


NAMES, FLAGS = recorded("names"), recorded("flags")
LINKS = {link: solutions[0] for link, solutions in recorded("links").items()}
SAVED_LINK = next(link for link in LINKS if "foxgood&m=200" in link)
RELEASED_METHODS = 4
SAVED_BY_COMMANDS = sorted(
    f"{file.parent.name}/{file.name}"
    for file in RELEASED.glob("*/*")
    if file.stem in ("solve", "fit", "prony")
)
YORK_WEIGHTS = {
    "wx": [1000, 1000, 500, 800, 200, 80, 60, 20, 1.8, 1],
    "wy": [1, 1.8, 4, 8, 20, 20, 70, 70, 100, 500],
}
LINE_FLAGS = {"solve": ["--target", "y", "--columns", "x", "--intercept"], "fit": ["--intercept"]}
ERROR_BARS = [f"{name}_stderr" for name in ("frequency", "damping", "damping_ratio", "amplitude", "phase")]
FROM_THE_NOISE = ("misfit", "singular_values", "explanation", *ERROR_BARS)
NAMED = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


def parts(link):
    return urlparse(link).path.strip("/"), dict(parse_qsl(urlparse(link).query))


def pairs(pin):
    return set(re.findall("([^~]+)~([^~]+)", pin))


def assert_same_solutions(found, link):
    released = {label: np.array(x) for label, x in LINKS[link].items()}
    for label in ("TTLS", "RTTLS", "QiTTLS"):
        assert distance(found[label], released[label]) < 1e-8, label
    # QiTTLS+ may be tuned, so it keeps its accuracy and not its x.
    allowed = max(1e-4, 3 * distance(released["QiTTLS+"], released["TTLS"]))
    assert distance(found["QiTTLS+"], released["TTLS"]) < allowed


@pytest.fixture(scope="module")
def export():
    return results.Export(compare(read_link(parts(SAVED_LINK)[1], "")[0]))


@pytest.mark.parametrize("name", NAMES)
def test_a_name_still_takes_its_arguments(name):
    module, _, path = name.partition(":")
    found = importlib.import_module(module)
    for attribute in path.split("."):
        found = getattr(found, attribute)
    for arguments in NAMES[name]:
        if arguments is not None:
            assert_takes(found, arguments)


def assert_takes(function, arguments):
    now = {key: each for key, each in inspect.signature(function).parameters.items() if each.kind in NAMED}
    positional = [key for key, each in now.items() if each.kind is each.POSITIONAL_OR_KEYWORD]
    by_place = [key for key in arguments if not key.startswith("*")]
    released = {key.lstrip("*") for key in arguments}
    assert positional[: len(by_place)] == by_place
    assert released <= set(now)
    assert not [key for key, each in now.items() if key not in released and each.default is each.empty]


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_keeps_its_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([*command.split(), "--help"])
    assert set().union(*FLAGS[command]) <= set(re.findall(r"--[a-z-]+", capsys.readouterr().out))


@pytest.mark.parametrize("link", LINKS)
def test_a_link_opens_whole(link):
    page, query = parts(link)
    settings, options, ignored = read_link(query, page)
    assert not ignored
    for name, text in query.items():
        if name in options:
            written = PAGE_OPTIONS[page][name].write(options[name])
            assert pairs(text) <= pairs(written) if name == "pin" else written == text
        else:
            value = settings.physical_values[name.split(".")[1]] if "." in name else getattr(settings, name)
            assert value == type(value)(text)
    app = opened(page, query)
    assert_sound(app, link)
    assert (app.session_state["page"], app.session_state["settings"]) == (page, settings)
    if LINKS[link]:
        assert_same_solutions({run.method.label: run.x for run in compare(settings).runs}, link)


@pytest.mark.filterwarnings("ignore::qittls.TruncationWarning")
def test_a_saved_script_gives_its_solutions_as_a_new_one_does(export, tmp_path):
    (tmp_path / "new.py").write_text(python_script(export))
    for script in (COMPARISON / "script.txt", tmp_path / "new.py"):
        assert_same_solutions(runpy.run_path(str(script))["x"], SAVED_LINK)


def assert_holds(new, old, name):
    """Equal text, or equal numbers to the accuracy that QiTTLS+ promises."""
    new, old = np.ravel(new), np.ravel(old)
    if len(old) == RELEASED_METHODS and "singular_values" not in name:  # a later method's row comes last
        new = new[:RELEASED_METHODS]
    if name == "singular_values_qittls_plus":
        new, old = new[:3], old[:3]
    if name in ("p", "l"):  # the fourth is QiTTLS+'s, which may be tuned
        new, old = new[:3], old[:3]
    if old.dtype.kind in "UO":
        assert list(new) == list(old), name
    else:
        np.testing.assert_allclose(new, old, rtol=1e-6, atol=1e-7, err_msg=name)


@pytest.mark.parametrize("name", ["solutions", "table"])
def test_a_csv_keeps_its_columns_and_its_link(name, export):
    written = getattr(export, f"{name}_csv")()
    old, new = pd.read_csv(COMPARISON / f"{name}.csv"), pd.read_csv(io.BytesIO(written))
    assert next(csv.reader(io.StringIO(written.decode())))[-2:] == ["format_version", "settings"]
    for column in old.columns.drop("settings"):
        assert_holds(new[column], old[column], column)
    assert set(parse_qsl(old["settings"][0])) <= set(parse_qsl(new["settings"][0]))
    assert read_link(dict(parse_qsl(old["settings"][0])), "")[::2] == (export.comparison.settings, [])


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_an_archive_keeps_its_keys(suffix, export):
    def load(source):
        return dict(np.load(source)) if suffix == "npz" else scipy.io.loadmat(source, squeeze_me=True)

    written = getattr(results, f"{suffix}_bytes")(export.arrays(), export.settings)
    old, new = load(COMPARISON / f"results.{suffix}"), load(io.BytesIO(written))
    assert old.keys() <= new.keys()
    for key in old.keys() - {"settings", "qittls_version"}:
        if not key.startswith("__"):
            assert_holds(new[key], old[key], key)
    saved = json.loads(str(old["settings"]))
    assert saved.items() <= json.loads(str(new["settings"])).items()
    assert dataclasses.asdict(Settings(**saved)) == dataclasses.asdict(export.comparison.settings)


def saved_result(file):
    """As plain dictionaries and lists, whatever the format."""
    if file.suffix == ".json":
        return json.loads(file.read_text())
    if file.suffix == ".npz":
        saved = {key: array.tolist() for key, array in np.load(file).items()}
        return saved | {"settings": json.loads(saved["settings"])}
    saved = pd.read_csv(file).to_dict("list")
    settings = dict(parse_qsl(saved["settings"][0]))
    return saved | {
        "settings": settings | {key: float(settings[key]) for key in settings.keys() & {"misfit"}}
    }


def assert_keeps(new, old, unlike, place):
    """Every key of the old result, with its value. Those that are `unlike` keep only their type and shape."""
    if isinstance(old, dict):
        assert old.keys() <= new.keys(), place
        for key, value in old.items():
            if key in unlike:
                assert (type(new[key]), np.shape(new[key])) == (type(value), np.shape(value)), key
            else:
                assert_keeps(new[key], value, unlike, f"{place}: {key}")
    elif isinstance(old, list) and old and isinstance(old[0], dict):
        for new_item, old_item in zip(new, old, strict=True):
            assert_keeps(new_item, old_item, unlike, place)
    elif np.asarray(old).dtype.kind in "fc":
        assert np.shape(new) == np.shape(old), place
        np.testing.assert_allclose(new, old, rtol=1e-7, atol=1e-12, err_msg=place)
    else:
        assert new == old, place


def assert_saves_again(name, data, folder, unlike=()):
    old, printed = RELEASED / name, io.StringIO()
    new = folder / old.name
    with redirect_stdout(printed):
        assert main([old.stem, str(data), *LINE_FLAGS.get(old.stem, ()), "--json", "--out", str(new)]) == 0
    if new.suffix == ".json":
        assert json.loads(printed.getvalue()) == saved_result(new)
    assert_keeps(saved_result(new), saved_result(old), {"qittls_version", *unlike}, name)


@pytest.mark.parametrize("name", [name for name in SAVED_BY_COMMANDS if "prony" not in name])
def test_a_saved_line_keeps_its_keys_and_values(name, tmp_path):
    (x, y), file = PEARSON_POINTS, tmp_path / "pearson_york.csv"
    pd.DataFrame({"x": x, "y": y} | YORK_WEIGHTS).to_csv(file, index=False)
    assert_saves_again(name, file, tmp_path)


@pytest.mark.parametrize("name", [name for name in SAVED_BY_COMMANDS if "prony" in name])
class TestSavedPoles:
    def test_come_again_from_their_own_fit(self, name, tmp_path):
        """The measured signal is not ours to keep. Its fit has the same poles, and lacks only the noise."""
        old, file = saved_result((RELEASED / name).with_suffix(".json")), tmp_path / "CPMG_graphene.csv"
        times = old.get("first_time", 0) + old["step"] * np.arange(len(old["fitted"]))
        np.savetxt(file, np.c_[times, old["fitted"]], delimiter=",")
        assert_saves_again(name, file, tmp_path, unlike=FROM_THE_NOISE)

    def test_come_again_from_the_measured_signal(self, name, tmp_path, shared_data):
        assert_saves_again(name, shared_data / "CPMG_graphene.csv", tmp_path)
