"""The preview route, over HTTP, and the queue behind it."""

import asyncio
import json
import threading
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlencode

import numpy as np
import pytest
from starlette.requests import Request

from qittls.cli import main
from qittls.dashboard.server import preview
from qittls.dashboard.server.lanes import Lane
from qittls.dashboard.server.shared_host import AHEAD, HELD, RELEASED, Dropped, SharedHost
from qittls.problems import make
from tests.support import literal
from tests.support.serving import serving

PATIENCE = 30


@pytest.fixture(scope="module")
def ask():
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def asked(query, path="now/compare"):
        try:
            with direct.open(f"{server.url}/qittls-preview/{path}?{urlencode(query)}") as answer:
                return answer.status, answer.read()
        except urllib.error.HTTPError as refusal:
            return refusal.status, refusal.read().decode()

    with serving() as server:
        yield asked


def unpacked(data):
    start = 4 + int.from_bytes(data[:4], "little")

    def array(part):
        if "$array" not in part:
            return part
        kind, (offset,), *shape = part["$array"]
        return np.frombuffer(data, kind, np.prod(shape), start + offset)

    return json.loads(data[4:start], object_hook=array)


def test_changes_apply_in_order_as_on_a_page(ask):
    status, data = ask({"m": 60, "d": 3, "change": "k~5~problem~heat~heat.kappa~2~d~9~noise~1e-2"})
    scene, problem = unpacked(data), make("heat", 60, noise=1e-2, rng=0, kappa=2)
    drawn = next(each for each in scene["parts"]["solutions"]["spec"]["data"] if each["name"] == "TTLS")
    assert (status, "&k=25&" in scene["key"]) == (200, True)
    assert literal.distance(drawn["y"], literal.ttls(problem.A, problem.b, 9)) < 1e-6


def test_a_first_look_has_the_same_x_and_the_next_has_the_noise_floor_too(ask):
    link = {"m": 400, "seed": 17, "change": "problem~shaw"}
    first, whole = (unpacked(ask(link, f"{when}/compare")[1]) for when in ("first", "now"))
    assert (first["key"], first["partial"], whole["partial"]) == (whole["key"], True, False)
    curves = (scene["parts"]["solutions"]["spec"]["data"] for scene in (first, whole))
    for one, other in zip(*curves, strict=True):
        assert literal.distance(one["y"], other["y"]) < 1e-6
    assert not unpacked(ask(link, "first/compare")[1])["partial"]


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ({"m": 10**6}, 'm = "1000000", which must be a whole number from 8 to 4,000'),
        ({"change": "m~4001"}, 'm = "4001", which must be a whole number from 8 to 4,000'),
        ({"change": "noise~nan"}, 'noise = "nan", which must be 0 or a number'),
        ({"change": "epsilon~0"}, 'epsilon = "0", which must be a number from 0.0001 to 2'),
        ({"change": "problem~example"}, "which must be one of foxgood"),
        ({"change": "noise"}, "which must be name~value pairs"),
        ({"change": "level~3"}, '"level", which is not a setting'),
        ({"file": "example"}, '"file", which is not a setting'),
        ({"problem": "shaw", "d": 100}, "this problem allows at most 20"),
    ],
)
def test_a_bad_value_is_refused_with_its_rule(ask, query, cause):
    status, text = ask(query)
    assert (status, cause in text) == (400, True), text


@pytest.mark.parametrize("path", ["now/data", "now/nowhere", "soon/compare"])
def test_there_is_no_preview_of_the_upload_forms(ask, path):
    assert ask({}, path)[0] == 404


def test_it_starts_no_more_work_than_a_link_may(ask):
    status, data = ask({"m": 1700, "p": "paper", "backend": "svd"})
    assert status == 200
    assert "QiTTLS has not been run" in unpacked(data)["parts"]["answer"]
    assert ask({"m": 1700, "seed": 1}, "ahead/compare")[0] == 204
    assert ask({"change": "~".join(["k~3"] * 2000)})[0] == 414


@pytest.mark.parametrize("page", preview.PREVIEWED)
def test_every_other_page_has_one(ask, page):
    status, data = ask({"m": 20, "change": "seed~2"}, f"now/{page}")
    assert (status, "&seed=2&" in unpacked(data)["key"]) == (200, True)


def test_a_full_queue_turns_a_request_away(monkeypatch):
    monkeypatch.setattr(preview, "_places", threading.BoundedSemaphore(0))
    scope = {"type": "http", "path": "/", "headers": [], "query_string": b"m=20"}
    request = Request(scope | {"path_params": {"when": "now", "page": "compare"}})
    assert asyncio.run(preview.ROUTE.endpoint(request)).status_code == 503


def test_a_release_goes_before_a_drag_and_a_drag_before_a_guess():
    lane, order = Lane(1), []

    def queue(rank, waiting):
        with lane.turn(lambda _: waiting.set(), rank):
            order.append(rank)

    with ThreadPoolExecutor(3) as pool, lane.turn(print, AHEAD):
        for rank in (AHEAD, HELD, RELEASED):
            pool.submit(queue, rank, waiting := threading.Event())
            assert waiting.wait(PATIENCE)
        assert not order
    assert order == [RELEASED, HELD, AHEAD]


def test_work_stops_at_its_next_step_once_the_hand_has_left():
    host, left = SharedHost(), threading.Event()
    with pytest.raises(Dropped), host.previewing(HELD, left):
        host.memo("first", lambda: left.set() or "done", "")
        host.memo("second", lambda: "done", "")
    assert (host.recall("first"), host.recall("second")) == ("done", None)


def test_fetching_ahead_gives_way_to_a_real_change():
    host, started, release = SharedHost(), threading.Event(), threading.Event()
    with ThreadPoolExecutor(1) as pool, pytest.raises(Dropped), host.previewing(AHEAD, threading.Event()):
        host.memo("first", lambda: "done", "")
        pool.submit(host.memo, "real", lambda: started.set() or release.wait(PATIENCE), "")
        started.wait(PATIENCE)
        try:
            host.memo("second", lambda: "done", "")
        finally:
            release.set()
    assert (host.recall("first"), host.recall("second")) == ("done", None)


@pytest.mark.parametrize("path", ["a b", "/a/../b", "https://example.org/q", "a?b", "a//b"])
def test_a_base_path_must_be_one(path, capsys):
    assert main(["--base-path", path]) == 1
    assert "--base-path must be the path of an address" in capsys.readouterr().err
