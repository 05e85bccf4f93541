"""What a course's offline file holds, and what its author is told."""

import pytest

from qittls.courses import parse_course
from qittls.experiments.settings import DELTAS, EPSILONS, NOISES
from qittls.export.demo import course as building
from qittls.export.demo.course import course_html
from qittls.plots.browser import plotly_script
from tests.support.offline import stored_in

pytestmark = pytest.mark.usefixtures("no_repeats")
SMALL = "?problem=shaw&m=20&show=solutions&methods=ttls,qittls"


def built(link, **limits):
    page, notes = course_html(parse_course(f"## One\n{link}", "t"), **limits)
    return stored_in(page), " ".join(notes), len(page)


def standings(stored, *names):
    return {tuple(state["link"][name] for name in names) for state in stored[""]["tables"]["one"]}


def test_a_lesson_holds_the_product_of_its_controls_and_d_costs_nothing():
    stored, notes, _ = built(f"/{SMALL}&controls=epsilon,delta,d")
    assert standings(stored, "epsilon", "delta") == {(str(e), str(d)) for e in EPSILONS for d in DELTAS}
    assert (len(stored[""]["tables"]["one"]), notes) == (len(EPSILONS) * len(DELTAS), "")
    assert list(stored["one 0"]["exhibits"][0]["charts"]) == ["solutions"]


def test_too_many_combinations_are_thinned_about_the_lessons_own_values(monkeypatch):
    monkeypatch.setattr(building, "MOST_STATES", 12)
    stored, notes, _ = built(f"/{SMALL}&noise=0.002&epsilon=0.07&controls=noise,epsilon")
    assert ("0.002", "0.07") in standings(stored, "noise", "epsilon")
    assert len(standings(stored, "noise", "epsilon")) == 12
    assert f"noise keeps 3 of its {len(NOISES) + 1} values" in notes


def test_a_control_that_brings_out_another_costs_stops_before_it_costs_a_control(monkeypatch):
    monkeypatch.setattr(building, "MOST_STATES", 60)
    stored, notes, _ = built(f"/{SMALL}&controls=epsilon,noise_A,d")
    assert ("left out" in notes, len(standings(stored, "noise_A"))) == (False, len(NOISES) + 1)


def test_an_option_that_is_automatic_is_stored_as_such():
    stored, _, _ = built("/prony?samples=50&show=rank&controls=auto")
    assert [state["link"]["rank"] == "auto" for state in stored[""]["tables"]["one"]] == [True, False]


def test_a_file_is_thinned_to_its_limit_or_refused():
    link, plotly = "/?m=400&show=solutions&controls=noise,d", len(plotly_script()) / 1e6
    _, notes, size = built(link, most_megabytes=plotly + 1.5)
    assert (size <= 1e6 * (plotly + 1.5), "noise keeps" in notes) == (True, True)
    with pytest.raises(ValueError, match=r"even with the fewest stops.*raise --max-mb"):
        built(link, most_megabytes=plotly)


@pytest.mark.parametrize(
    ("link", "said"),
    [
        (f"/{SMALL}&controls=pin,d", 'the control "pin" needs a server'),
        (f"/{SMALL}&draw=True&controls=d", 'the chart "solutions" cannot be drawn on'),
        (f"/{SMALL}", "its link names no controls"),
        ("/?m=20&show=error-spread&controls=d", 'no part "error-spread"'),
        ("/data?level=3", "its page needs a server"),
    ],
)
def test_what_cannot_work_offline_is_said(link, said):
    assert said in built(link)[1]


def test_only_a_lesson_with_times_says_where_they_were_taken():
    sheets = (
        built(f"/?m=20&show={part}&controls=none")[0][""]["sheets"]["one"] for part in ("times", "solutions")
    )
    assert ["not on this device" in str(sheet["texts"]) for sheet in sheets] == [True, False]


def test_an_automatic_d_is_chosen_again_for_each_noise():
    stored, _, _ = built("/?problem=gravity&m=40&d=auto&show=solutions&methods=ttls&controls=noise,d,auto")
    levels = {
        state["link"]["noise"]: stored[f"one {state['block']}"]["exhibits"][state["place"]]["controls"][
            "controls"
        ][1]["value"]
        for state in stored[""]["tables"]["one"]
        if state["link"]["d"] == "auto"
    }
    assert levels["1e-06"] > levels["0.001"] > levels["0.1"]
