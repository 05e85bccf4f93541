import pytest

from qittls.experiments.settings import SETTINGS, Settings
from qittls.scenes.links import PAGE_OPTIONS, read_link, write_link


def test_a_released_link_keeps_its_meaning():
    link = "problem=heat&m=400&noise=0.0001&epsilon=0.2&delta=0.05&k=25&d=auto&seed=7"
    link += "&p=paper&l=30&backend=svd&refine=2"
    query = dict(item.split("=") for item in link.split("&"))
    settings = Settings("heat", 400, 1e-4, 0.2, 0.05, 25, "auto", 7, "paper", 30, "svd", 2)
    assert read_link(query, "") == (settings, {}, [])
    written = write_link(settings, {}, "")
    assert written.items() >= (query | {"sampling": "norms", "noise_kind": "even"}).items()
    assert read_link(written, "") == (settings, {}, [])


def test_numbers_may_be_spelt_any_way():
    assert {read_link({"noise": text, "m": "1e3"}, "")[0] for text in ("1e-04", "0.0001", "1E-4")} == {
        Settings(noise=1e-4)
    }


def test_a_drawing_belongs_to_its_own_curve():
    drawn = read_link({"problem": "shaw", "drawn": "0_+50_-100"}, "")[0]
    assert (drawn.drawn, drawn.switched_to("shaw").drawn, drawn.switched_to("heat").drawn) == (
        "0_50_-100",
        "0_50_-100",
        None,
    )
    settings, _, notes = read_link({"problem": "blur", "drawn": "0_50"}, "")
    assert (settings.drawn, notes) == (None, ["drawn, as the x of blur is no curve"])


def test_a_problem_alone_brings_its_own_d():
    assert read_link({"problem": "heat", "m": "4000"}, "")[0].d == 18


@pytest.mark.parametrize(
    "text", ["", "nan", "inf", "-1", "1e99", "9" * 5000, "<b>"], ids=lambda text: text[:5]
)
def test_absurd_values_are_ignored_and_named(text):
    for page, fields in PAGE_OPTIONS.items():
        for name in (*SETTINGS, *fields, "unheard_of"):
            if (name, text) == ("controls", "") or (
                name == "lesson" and text in ("nan", "inf", "-1", "1e99")
            ):
                continue  # no controls, and names that a lesson may have
            settings, options, notes = read_link({name: text}, page)
            assert (settings, options, len(notes)) == (Settings(), {}, 1)
            assert name in notes[0]


def test_page_options_survive_a_round_trip():
    for page, fields in PAGE_OPTIONS.items():
        for name, field in fields.items():
            for value in (field.default, *field.extremes):
                assert read_link({name: field.write(value)}, page)[1] == {name: value}
