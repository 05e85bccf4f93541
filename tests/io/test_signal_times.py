"""A signal's samples are ordered and spaced by its times, timestamps or counter."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from qittls.io import ReadError
from qittls.io.formats import Source
from qittls.io.signals import read_samples
from tests.support.instruments import OTHER, RINGING, K, mat

WITHOUT_GAP = np.delete(K, [50, 51, 52, 200])
ROW_ORDERS = {
    "complete": K,
    "gaps": WITHOUT_GAP,
    "descending": K[::-1],
    "descending with gaps": WITHOUT_GAP[::-1],
    "shuffled": np.random.default_rng(0).permutation(K),
    "duplicated": np.sort(np.r_[K, 7, 90, 90]),
}
ORIGIN = datetime(2024, 2, 28, 23, 58, 30)


def format_timestamps(date_format, seconds):
    return lambda k: (ORIGIN + timedelta(seconds=seconds * int(k))).strftime(date_format)


# Each has a header, the text for sample k, and the expected step and unit.
TIME_FORMATS = {
    "time": ("t", lambda k: f"{0.01 * k:.2f}", 0.01, ""),
    "other name": ("elapsed", lambda k: f"{0.25 * k}", 0.25, ""),
    "no header": (None, lambda k: f"{0.25 * k}", 0.25, ""),
    "Unix time": ("timestamp", lambda k: f"{1.7e9 + 0.5 * k}", 0.5, ""),
    "counter": ("n", lambda k: f"{k + 1}", None, ""),
    "pandas index": ("", lambda k: f"{k}", None, ""),
    "ISO": ("when", format_timestamps("%Y-%m-%dT%H:%M:%S.%fZ", 0.01), 0.01, "s"),
    "day first": ("when", format_timestamps("%d/%m/%Y %H:%M", 1800), 1800, "s"),
    "12-hour clock": ("when", format_timestamps("%m/%d/%Y %I:%M:%S %p", 2), 2, "s"),
    "date and clock": ("date,clock", format_timestamps("%d.%m.%Y,%H:%M:%S", 5), 5, "s"),
    "clock past midnight": ("clock", format_timestamps("%H:%M:%S", 1), 1, "s"),
    "dates": ("date", format_timestamps("%Y-%m-%d", 86_400), 1, "d"),
    "compact dates": ("date", format_timestamps("%Y%m%d", 86_400), 1, "d"),
}


def read_text(text, **options):
    return read_samples(Source("signal.csv", text.encode()), **options)


def read_table(header, times, values, **options):
    rows = "".join(f"{time},{value}\n" for time, value in zip(times, values, strict=True))
    return read_text(rows if header is None else f"{header},y\n{rows}", **options)


@pytest.mark.parametrize("order", ROW_ORDERS)
@pytest.mark.parametrize("time_format", TIME_FORMATS)
def test_samples_are_placed_by_time(time_format, order):
    header, format_time, step, unit = TIME_FORMATS[time_format]
    indices = ROW_ORDERS[order]
    for options in ({}, {"column": 2 if header is None else "y"}):
        samples = read_table(header, map(format_time, indices), RINGING[indices], **options)
        np.testing.assert_array_equal(samples.values, np.where(np.isin(K, indices), RINGING, np.nan))
        assert (samples.step, samples.unit, samples.warnings) == (step and pytest.approx(step), unit, ())


def test_time_variable_marks_gaps():
    samples = read_samples(Source("signal.mat", mat(t=WITHOUT_GAP / 8, y=RINGING[WITHOUT_GAP])))
    assert np.flatnonzero(np.isnan(samples.values)).tolist() == [50, 51, 52, 200]


@pytest.mark.parametrize("header", ["t", None])
@pytest.mark.parametrize("step", [1 / 99.7, 1 / 300, 1 / 60, 1 / 96, 1 / 128, 1 / 1000, 1 / 7])
def test_rounded_times_keep_every_sample(step, header):
    samples = read_table(header, np.round(step * K, 2), RINGING)
    np.testing.assert_array_equal(samples.values, RINGING)
    assert samples.step == pytest.approx(step, rel=5e-3)


@pytest.mark.parametrize("time_format", ["time", "counter", "ISO"])
@pytest.mark.parametrize("period", [3, 5, 20])
def test_regular_gaps_are_not_rounding(period, time_format, random):
    header, format_time, step, _ = TIME_FORMATS[time_format]
    values = np.where(K == 30, -9999, RINGING + OTHER + 0.005 * random.standard_normal(len(K)))
    is_present = K % period != 1
    samples = read_table(header, map(format_time, K[is_present]), values[is_present])
    np.testing.assert_array_equal(samples.values, np.where(is_present, values, np.nan))
    assert (samples.step or 1) == pytest.approx(step or 1)


def test_regular_duplicates_are_not_rounding():
    indices = np.sort(np.r_[K, K[10::20]])
    np.testing.assert_array_equal(read_table("t", indices / 100, RINGING[indices]).values, RINGING)


def test_jittered_times_keep_every_sample(random):
    samples = read_table("t", 0.1 * (K + random.uniform(-0.35, 0.35, len(K))), RINGING)
    np.testing.assert_array_equal(samples.values, RINGING)


def test_drifting_times_are_resampled():
    times = K + 8 * np.sin(K / 50)
    samples = read_table("t", times, np.cos(0.3 * times))
    np.testing.assert_allclose(samples.values, np.cos(0.3 * samples.step * K), atol=1e-4)


def test_overflowing_counter_is_unwrapped():
    samples = read_table("n", WITHOUT_GAP % 128, RINGING[WITHOUT_GAP])
    np.testing.assert_array_equal(samples.values[WITHOUT_GAP], RINGING[WITHOUT_GAP])


def test_conflicting_samples_are_missing():
    samples = read_table("t", (K - (K == 30)) / 4, RINGING)
    np.testing.assert_array_equal(samples.values, np.where(np.isin(K, [29, 30]), np.nan, RINGING))


@pytest.mark.parametrize(
    "times",
    [K**1.5, K % 200 / 4, (K + 500) % 600 / 4, K / 4 + 1000 * (K > 100)],
    ids=["power law", "two sweeps", "wrapped", "long pause"],
)
@pytest.mark.parametrize("column", [None, "y"])
def test_uneven_times_are_refused_until_step_is_given(times, column):
    with pytest.raises(ReadError, match=r"uneven: it goes from .* at row \d+.*\(step=\.\.\.\)"):
        read_table("t", times, RINGING, column=column)
    np.testing.assert_array_equal(read_table("t", times, RINGING, column=column, step=1).values, RINGING)


def test_monotonic_channel_is_not_time():
    decay = np.round(np.exp(-K / 60), 6)
    np.testing.assert_array_equal(read_table(None, decay, OTHER).values, decay)
    np.testing.assert_array_equal(read_table("CH1", 1 - decay, OTHER, column="y").values, OTHER)


@pytest.mark.parametrize("marker", ["", "NaN", "NA", "#N/A"])
def test_missing_cell_is_nan(marker):
    cells = [marker if k == 40 else value for k, value in enumerate(RINGING)]
    expected = np.where(K == 40, np.nan, RINGING)
    np.testing.assert_array_equal(read_table("t", K / 4, cells).values, expected)
    np.testing.assert_array_equal(read_text("\n".join(map(str, cells))).values, expected)


def test_empty_row_in_continuous_signal_is_no_gap():
    cells = list(map(str, RINGING))
    np.testing.assert_array_equal(read_text("\n".join([*cells[:40], "", *cells[40:]])).values, RINGING)


@pytest.mark.parametrize("header", ["", "t,y\n", "Run 7\nt,y\n"])
@pytest.mark.parametrize("row", ["O,0.92", "0,O.92", "O.00,0.92", "0,0.9z2", "l.0,0.92", "0,0..92"])
def test_mistyped_first_sample_is_refused(row, header):
    rows = "".join(f"{k / 4},{RINGING[k]}\n" for k in K[1:])
    row_number = header.count("\n") + 1
    with pytest.raises(ReadError, match=f"Row {row_number}, column .* which is not a number"):
        read_text(f"{header}{row}\n{rows}")
    assert len(read_text(f"{header}{row}\n{rows}", skip=row_number).values) == len(K) - 1


@pytest.mark.parametrize("header", ["", "y\n"])
@pytest.mark.parametrize("cell", ["O.92", "l.02", "o.92", "x0.92"])
def test_mistyped_first_sample_of_single_column_is_refused(cell, header):
    with pytest.raises(ReadError, match=f'"{cell}", which is not a number'):
        read_text(header + "\n".join([cell, *map(str, RINGING)]))


@pytest.mark.parametrize("skip", [0, 1])
def test_mistyped_first_sample_advises_no_current_skip(skip):
    with pytest.raises(ReadError, match=r'"1\.\.02", which is not a number') as error:
        read_text("\n".join([*["Run 7"] * skip, "1..02", *map(str, RINGING)]), skip=skip)
    assert f"skip={skip}" not in str(error.value)


@pytest.mark.parametrize("header", ["I", "I1", "O2", "V1", "CH1", "PM2.5", "# 0.5"])
def test_name_with_digits_is_a_header(header):
    np.testing.assert_array_equal(read_text("\n".join([header, *map(str, RINGING)])).values, RINGING)
