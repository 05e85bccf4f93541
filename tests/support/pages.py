"""Pages, run without a browser."""

import html
import json
from unittest.mock import patch

from streamlit.components.v2.component_manager import BidiComponentManager
from streamlit.testing.v1 import AppTest

from qittls.dashboard.locations import MAIN_SCRIPT, script_of
from qittls.scenes.pages import PAGES

VISITOR = "test session id"  # AppTest's


def opened(path, query):
    app = AppTest.from_file(str(MAIN_SCRIPT), default_timeout=300)
    # Each new app would read every installed package's metadata, in search of components that we do not use.
    with patch.object(BidiComponentManager, "discover_and_register_components"):
        if path:  # the pages are known only after a run
            app.run().switch_page(str(script_of(PAGES[path])))
            app.query_params.clear()
        app.query_params.update({name: str(value) for name, value in query.items()})
        return app.run()


def markup(app):
    return " ".join(each.proto.body for each in app.get("html") if not each.proto.body.startswith("<style"))


def callouts(app):
    return html.unescape(
        " ".join(each.proto.body for each in app.get("html") if '"callout ' in each.proto.body)
    )


def sent_by(app):
    """What each of our components was given, without its arrays."""
    sent = (each.proto.bytes for each in app.get("bidi_component"))
    return [json.loads(data[4 : 4 + int.from_bytes(data[:4], "little")]) for data in sent]


def exhibit_of(app):
    return next((each["exhibit"] for each in sent_by(app) if "exhibit" in each), None)


def assert_sound(app, context):
    text, exhibit = markup(app), exhibit_of(app)
    if exhibit:
        assert exhibit["charts"], context
        text += json.dumps([each["style"] for each in exhibit["texts"].values()])
    failures = text.count('"callout crash"') + text.count('"callout error"') - text.count("all zero")
    assert not app.exception, context
    assert failures <= 0, (context, text[-300:])
    assert app.header or exhibit, context
    assert '"answer' in text or '"callout error"' in text, context
