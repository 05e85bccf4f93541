"""Per-file options in a new session, which a reload, a reconnection or a restart starts from the address."""

import pytest

from qittls.dashboard import lost_uploads
from qittls.dashboard.server.upload_store import STORE
from tests.dashboard.test_files import RINGING, Y, edit, hold
from tests.support.pages import VISITOR, callouts, opened

DATA_OPTIONS = {"level": 2, "cap": 3, "noisy": True, "intercept": True}
PRONY_OPTIONS = {"rank": 2, "order": 9, "start": 3}


@pytest.fixture(autouse=True)
def remove_uploads_afterwards():
    yield
    remove_uploads()


def remove_uploads():
    for slot in STORE.names(VISITOR):
        STORE.put(VISITOR, slot, None)


def reload_page(app, path):
    remove_uploads()
    return opened(path, app.session_state["link"])


def get_link_names(app):
    assert not app.exception
    return set(app.session_state["link"])


@pytest.mark.parametrize(
    ("path", "slot", "content", "options"),
    [("data", "main", Y, DATA_OPTIONS), ("prony", "signal", RINGING, PRONY_OPTIONS)],
    ids=["data", "prony"],
)
def test_reload_resets_the_options_of_the_lost_upload(path, slot, content, options):
    hold(slot, content)
    app = edit(opened(path, {"seed": 5}), **options)
    assert get_link_names(app) >= options.keys()
    app = reload_page(app, path)
    assert get_link_names(app).isdisjoint(options)
    assert "which applied to another file" in callouts(app)
    assert app.session_state["link"]["seed"] == "5"


def test_reload_keeps_the_examples_options_until_the_first_upload():
    app = reload_page(edit(opened("data", {}), **DATA_OPTIONS), "data")
    assert get_link_names(app) >= DATA_OPTIONS.keys()
    hold("main", Y)
    assert get_link_names(app.run()) & DATA_OPTIONS.keys() == {"intercept"}


def test_link_presets_d_and_noise_for_one_upload_and_reading_switches_for_all():
    app = opened("data", DATA_OPTIONS)
    hold("main", Y)
    assert get_link_names(app.run()) >= DATA_OPTIONS.keys()
    hold("main", Y)
    assert get_link_names(app.run()) & DATA_OPTIONS.keys() == {"intercept"}
    assert get_link_names(reload_page(app, "data")) & DATA_OPTIONS.keys() == {"intercept"}


def test_link_window_applies_to_the_example_only():
    app = opened("prony", {"start": 3, "samples": 100})
    assert "start" in get_link_names(app)
    hold("signal", RINGING)
    assert "start" not in get_link_names(app.run())


def test_back_does_not_restore_the_previous_files_options():
    hold("main", Y)
    app = edit(opened("data", {}), level=2)
    previous_address = app.session_state["link"]
    hold("main", Y)
    app.run()
    app.query_params.update(previous_address)
    assert "level" not in get_link_names(app.run())


@pytest.mark.parametrize(
    ("record", "expected_cause"),
    [
        ({"server": lost_uploads.SERVER_ID, "reloaded": True}, "the page was reloaded"),
        ({"server": "another"}, "the server restarted"),
        ({"server": lost_uploads.SERVER_ID}, "expired while the connection was lost"),
    ],
)
def test_lost_upload_notice_names_its_cause_and_ends_with_a_new_main_file(record, expected_cause):
    uploads = {"main": "A.csv", "b": "b.csv", "signal": "y.csv"}
    notices = lost_uploads.build_notices(record | {"uploads": uploads})
    assert all(uploads[slot] in notices[slot] and expected_cause in notices[slot] for slot in uploads)
    assert lost_uploads.drop_outdated_notices(notices, ["b"]).keys() == {"main", "signal"}
    assert lost_uploads.drop_outdated_notices(notices, ["main"]).keys() == {"signal"}
