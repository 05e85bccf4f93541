"""Messages on the pages that read files name controls, and never flags."""

import io
import re

import numpy as np
import pytest

from qittls.dashboard.server.upload_store import STORE
from qittls.io.formats import Source
from tests.support.pages import VISITOR, callouts, opened

FLAG = re.compile(r"(?<![\w!-])--[a-z]")
VIEWS = {view: ("data", {"view": view}) for view in ("compare", "truncation", "fit")} | {
    "prony": ("prony", {})
}
TABLE = b"u,v,y\n1,2,3\n2,1,4\n4,5,8\n3,7,9\n8,2,11\n6,6,13\n"


def npz(**arrays):
    stream = io.BytesIO()
    np.savez(stream, **arrays)
    return stream.getvalue()


@pytest.fixture
def visit(request):
    def with_files(view, data, name="table.csv", **others):
        for slot, held in {"main": data, "signal": data, **others}.items():
            STORE.put(VISITOR, slot, (f"{request.node.name} {slot} {hash(held)}", Source(name, held)))
        return opened(*VIEWS[view])

    yield with_files
    for slot in ("main", "signal", "b"):
        STORE.put(VISITOR, slot, None)


@pytest.mark.parametrize("view", VIEWS)
def test_an_error_names_a_control_that_mends_it(view, visit):
    app = visit(view, b'"a title\nx\n' + TABLE.replace(b"u,", b"--skip,"), "a--b.csv")
    assert 'Cannot read "a--b.csv"' in callouts(app)
    assert 'set "File layout › Rows to skip" to 1.' in callouts(app)
    next(each for each in app.number_input if each.label == "Rows to skip").set_value(2).run()
    assert "Cannot read" not in callouts(app)
    widgets = (*app.selectbox, *app.multiselect, *app.checkbox, *app.number_input)
    assert not [each.label for each in widgets if FLAG.search(f"{each.label} {each.help}")]


@pytest.mark.parametrize(
    ("view", "data", "others", "advice"),
    [
        (
            "compare",
            TABLE.replace(b"u", b"\xe9"),
            {},
            'if names look wrong, set "File layout › Encoding".',
        ),
        (
            "truncation",
            b"--scale,c,y\n1e9,2,1\n3e9,1,2\n2e9,5,4\n",
            {},
            'if they share a unit, tick "Never scale columns".',
        ),
        (
            "fit",
            TABLE + b"1,,2\n",
            {},
            'drop such rows (see "Drop missing"), or leave the column out (see "Col',
        ),
        ("prony", TABLE.replace(b"1,2,3", b"9,2,3"), {}, 'choose one (see "Column").'),
        ("compare", npz(G=np.eye(3), H=np.eye(3)), {}, 'name one (see "A is the variable").'),
        ("compare", npz(G=np.eye(3), u=np.ones(3), v=np.ones(3)), {}, 'name one (see "b is").'),
        ("compare", TABLE, {"b": npz(u=np.ones(6), v=np.ones(6))}, 'name one (see "b from variable").'),
        ("fit", TABLE, {"b": TABLE}, 'name the column (see "b is").'),
    ],
    ids=["report", "warning", "gap", "signal", "matrix", "target", "two vectors for b", "a table for b"],
)
def test_a_view_names_only_its_own_controls(view, data, others, advice, visit):
    assert advice in callouts(visit(view, data, **others))
