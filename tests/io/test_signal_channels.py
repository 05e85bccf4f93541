"""The choice of a signal's column, and the refusal of long-format tables."""

import numpy as np
import pytest

from qittls.io import ReadError
from qittls.io.formats import Source
from qittls.io.signals import read_samples
from tests.support.instruments import OTHER, RINGING, K

NOISE = np.random.default_rng(0).standard_normal(len(K))
TIMES = K / 100
FLAT = 20 + 0.05 * NOISE
DECAY = np.exp(-K / 60)
ROW_ORDERS = {"interleaved": np.arange(600), "stacked": np.r_[0:600:2, 1:600:2]}


def read_columns(header, *columns, **options):
    rows = [",".join(map(str, row)) for row in zip(*columns, strict=True)]
    text = "\n".join([header, *rows] if header else rows)
    return read_samples(Source("signal.csv", text.encode()), **options)


def interleave_columns(*columns):
    return np.column_stack(columns).ravel()


@pytest.mark.parametrize("signal", [RINGING, DECAY], ids=["oscillation", "decay"])
@pytest.mark.parametrize(
    ("header", "first"),
    [
        ("t,temperature,displacement", FLAT),
        ("t,temperature,displacement", FLAT + K / 200),
        ("t,temperature,displacement", np.round(FLAT, 1)),
        ("t,CH1,CH2", 0.01 * NOISE),
        (None, FLAT),
    ],
)
def test_flat_first_column_is_skipped(header, first, signal):
    np.testing.assert_array_equal(read_columns(header, TIMES, first, signal).values, signal)


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("t,x,force", RINGING + 0.2 * NOISE, OTHER),
        ("t,x,force", np.where(K == 9, -9999, RINGING), OTHER),
        ("t,voltage,temperature", DECAY, FLAT + K / 200),
        ("t,data,model", RINGING + 0.4 * NOISE, RINGING),
        ("t,CH1,CH2", DECAY, RINGING),
    ],
)
def test_first_column_is_kept_if_it_is_a_signal(header, first, second):
    np.testing.assert_array_equal(read_columns(header, TIMES, first, second).values, first)


@pytest.mark.parametrize(
    ("columns", "names"),
    [((FLAT, RINGING, OTHER), '"x", "force"'), ((20 - DECAY, RINGING, FLAT), '"temperature", "x"')],
)
def test_ambiguous_quantities_are_refused_until_column_is_given(columns, names):
    with pytest.raises(ReadError, match=rf"any of {names}, .*\(column="):
        read_columns("t,temperature,x,force", TIMES, *columns)
    samples = read_columns("t,temperature,x,force", TIMES, *columns, column="x")
    np.testing.assert_array_equal(samples.values, RINGING)


@pytest.mark.parametrize("signal", [RINGING, 1 - DECAY], ids=["oscillation", "rise"])
@pytest.mark.parametrize("times", [TIMES, np.round(K / 60, 2)], ids=["exact", "rounded"])
def test_unnamed_last_column_is_time(times, signal):
    samples = read_columns(None, signal, times)
    np.testing.assert_array_equal(samples.values, signal)
    assert samples.step == pytest.approx(times[-1] / K[-1], rel=1e-3)


@pytest.mark.parametrize("order", ROW_ORDERS)
@pytest.mark.parametrize(
    ("header", "keys", "times"),
    [
        ("t,channel,value", ["disp", "temp"], TIMES),
        ("t,what,value", ["a", "b"], TIMES),
        ("t,sensor_id,value", [1, 2], TIMES),
        ("when,what,value", ["a", "b"], [f"12:{k // 60:02}:{k % 60:02}" for k in K]),
    ],
)
def test_long_format_is_refused(header, keys, times, order):
    columns = np.repeat(times, 2), np.tile(keys, len(K)), interleave_columns(RINGING, OTHER)
    for options in ({}, {"column": "value"}, {"step": 1}):
        with pytest.raises(ReadError, match=rf'long format: column 2 .* 2 channels, "{keys[0]}"'):
            read_columns(header, *(column[ROW_ORDERS[order]] for column in columns), **options)


def test_long_format_with_staggered_times_is_refused():
    with pytest.raises(ReadError, match="long format"):
        read_columns(
            "t,channel,value", np.arange(600) / 8, ["a", "b"] * 300, interleave_columns(RINGING, FLAT)
        )


def test_interleaved_channels_without_key_are_refused_until_step_is_given():
    columns = np.repeat(TIMES, 2), interleave_columns(RINGING, FLAT)
    with pytest.raises(ReadError, match=r"has 2 rows, which alternate.*\(step="):
        read_columns("t,value", *columns)
    np.testing.assert_array_equal(read_columns("t,value", *columns, step=1).values, columns[1])


@pytest.mark.parametrize(
    ("header", "times", "labels"),
    [
        ("t,status,y", K // 2, np.where(K < 100, "warm", "cold")),
        ("t,channel,y", TIMES, ["a"] * 300),
        ("t,weekday,y", TIMES, np.resize(list("MTWRFSU"), 300)),
        ("time,quarter,y", 1950 + K // 4, ["Q1", "Q2", "Q3", "Q4"] * 75),
    ],
)
def test_label_column_is_no_channel_key(header, times, labels):
    np.testing.assert_array_equal(read_columns(header, times, labels, RINGING).values, RINGING)
