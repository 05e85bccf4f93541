import ast
import doctest
import importlib
import importlib.util
import re
import subprocess
import sys
import tomllib
from collections import Counter, defaultdict
from graphlib import TopologicalSorter
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

from tests.support.paths import ROOT

# A part may import only from the layers before its own.
LAYERS = [
    {"messages"},
    {"_moved", "_version", "errors", "notices", "progress", "wording", "clock", "machine"},
    {"checks"},
    {"matrices"},
    {"subspaces"},
    {"io", "levels"},
    {"solution"},
    {"solvers", "sketching"},
    {"methods", "problems"},
    {"analysis", "fitting", "poles"},
    {"experiments"},
    {"reporting"},
    {"plots", "__init__"},
    {"scenes"},
    {"courses"},
    {"export"},
    {"commands"},
    {"dashboard"},
    {"cli"},
    {"__main__"},
]
MOST_MODULES = 18
SOURCES = sorted((ROOT / "qittls").rglob("*.py"))
FOLDERS = sorted({path.parent for path in SOURCES})
MODULES = [*SOURCES, *(ROOT / "qittls").rglob("*.js")]


def layer(part):
    return next(index for index, parts in enumerate(LAYERS) if part in parts)


def imports(path):
    package = ".".join(path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}".replace("__version__", "_version") for alias in node.names)


def test_imports_point_one_way():
    for path in (ROOT / "pages").glob("*.py"):
        assert not [name for name in imports(path) if name.startswith(("pages", "qittls.cli", "plotly"))], (
            path
        )
    for path in SOURCES:
        own = path.relative_to(ROOT).parts[1].removesuffix(".py")
        for name in imports(path):
            top, _, rest = name.partition(".")
            if top == "qittls" and (other := rest.partition(".")[0]) != own:
                assert layer(other) < layer(own), f"{path} imports {name}"
            assert top != "streamlit" or own == "dashboard", f"{path} imports {name}"
            assert top != "starlette" or own == "dashboard", f"{path} imports {name}"
            assert top != "plotly" or own == "plots", f"{path} imports {name}"
            assert top != "pages"
            assert own != "commands" or not name.startswith("qittls.plots"), f"{path} imports {name}"


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_the_files_and_subfolders_of_a_folder_form_no_cycle(folder):
    prefix = ".".join(folder.relative_to(ROOT).parts) + "."
    needs = defaultdict(set)
    for path in folder.rglob("*.py"):
        own = path.relative_to(folder).parts[0].removesuffix(".py")
        inside = (name.removeprefix(prefix) for name in imports(path) if name.startswith(prefix))
        needs[own] |= {name.partition(".")[0] for name in inside} - {own}
    TopologicalSorter(needs).prepare()  # raises CycleError, which names the cycle


def test_no_folder_is_a_long_list():
    counts = Counter(path.parent for path in MODULES)
    assert {folder: count for folder, count in counts.items() if count > MOST_MODULES} == {}


def test_a_class_name_means_one_thing():
    trees = (ast.parse(path.read_text("utf-8")) for path in SOURCES)
    names = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_the_wheel_holds_every_folder_and_each_part_has_its_tests():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["packages"]
    assert {".".join(path.parent.relative_to(ROOT).parts) for path in MODULES} <= set(listed)
    parts = [folder.name for folder in FOLDERS if folder.parent == ROOT / "qittls"]
    assert [part for part in parts if not any((ROOT / "tests" / part).glob("test_*.py"))] == []


def test_all_that_is_imported_is_declared():
    needed = set(re.findall(r"^[\w-]+", (ROOT / "requirements.txt").read_text("utf-8"), re.MULTILINE))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    for_tests, providers = needed | set(project["optional-dependencies"]["dev"]), packages_distributions()
    # The benchmark races scikit-learn, and v7.3 files are read, only if what they need is installed.
    optional = ("bench.py", "matlab_hdf5.py")
    for path in (*SOURCES, *(ROOT / "pages").glob("*.py"), *(ROOT / "tests").rglob("*.py")):
        declared = for_tests if path.is_relative_to(ROOT / "tests") or path.name in optional else needed
        for top in {name.partition(".")[0] for name in imports(path)} - {"qittls", "tests"}:
            assert top in sys.stdlib_module_names or declared & set(providers[top]), f"{path} imports {top}"


def test_streamlits_inner_modules_are_imported_in_one_place():
    inner = [path.name for path in SOURCES if any(name.startswith("streamlit.") for name in imports(path))]
    assert inner == ["internals.py"]


@pytest.mark.parametrize(
    ("private", "homes"),
    [
        (r"openpyxl[\w.]*\._|\w+_dimensions", ["sheet_parser.py"]),
        (r"\b_validate\b", ["plotly_internals.py"]),
        (r"\b_full[A-Z]|\._(offset|length)\b|\b(calcdata|l2p|p2l|d2p)\b", ["plotly_internals.js"]),
    ],
    ids=["openpyxl", "Plotly in Python", "Plotly in the browser"],
)
def test_a_librarys_private_names_are_used_in_one_place(private, homes):
    files = (ROOT / "qittls").rglob("*" + Path(homes[0]).suffix)
    assert [path.name for path in files if re.search(private, path.read_text("utf-8"))] == homes


def test_libraries_whose_private_names_we_use_have_an_upper_bound():
    bounded = re.findall(r"^(\w+)>=[\d.]+,<", (ROOT / "requirements.txt").read_text("utf-8"), re.MULTILINE)
    assert {"openpyxl", "plotly", "streamlit"} <= set(bounded)


def test_importing_the_package_loads_neither_streamlit_nor_plotly():
    code = "import sys, qittls, qittls.io; print({'streamlit', 'plotly'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    "path", [path for path in SOURCES if ">>>" in path.read_text("utf-8")], ids=lambda path: path.stem
)
def test_docstring_examples(path):
    failed, attempted = doctest.testmod(
        importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
    )
    assert attempted
    assert not failed
