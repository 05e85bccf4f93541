"""Signals and tables as instruments save them."""

import json

import numpy as np
import pytest

from qittls.cli import main
from qittls.io import ReadError, read_measurements, read_signal, read_system
from qittls.io.formats import Source
from qittls.io.signals import read_samples
from tests.support.instruments import LAYOUTS, OTHER, QUADRATURE, RINGING, SIDE, K, Y, mat, rows
from tests.support.paths import SAVED_FILES

FOLDER = SAVED_FILES / "instruments"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


def source(content):
    return Source("saved", content.encode() if isinstance(content, str) else content)


def read(content, **options):
    return read_samples(source(content), **options)


def run(name, capsys):
    command, *options = EXPECTED[name]["run"].split()
    assert main([command, str(FOLDER / name), "--json", *options]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    "name",
    [
        "scope-increment.csv",
        "scope-two-channels.csv",
        "scope-side-settings.csv",
        "scope-pretrigger.csv",
        "four-quiet-samples.csv",
        "channels-in-one-variable.mat",
    ],
)
def test_a_saved_signal_gives_its_oscillation(name, capsys):
    poles, expected = np.abs(run(name, capsys)["poles"]), EXPECTED[name]
    np.testing.assert_allclose(poles, [[expected["damping"], expected["omega"]]] * 2, rtol=0.03)


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout(name):
    saved = LAYOUTS[name]
    samples = read(saved.content)
    np.testing.assert_allclose(samples.values, RINGING + 1j * QUADRATURE if saved.is_complex else RINGING)
    assert (samples.step, samples.unit) == (saved.step and pytest.approx(saved.step), saved.unit)
    assert samples.start == pytest.approx(saved.start)
    assert saved.warned in " ".join(samples.warnings) if saved.warned else not samples.warnings


@pytest.mark.parametrize(
    ("line", "step", "unit"),
    [
        ("Sample rate: 2.5 MSa/s", 4e-7, "s"),
        ("Sampling frequency [kHz] = 20", 5e-5, "s"),
        ("SampleRate=1.25GS/s", 8e-10, "s"),
        ("sample_rate_hz: 500", 2e-3, "s"),
        ("Sample rate: 10k", 1e-4, "s"),
        ("Sample rate: 100 mHz", 10, "s"),
        ("Sample rate: 1,000,000 Hz", 1e-6, "s"),
        ("Abtastrate: 2,5 kHz", 4e-4, "s"),
        ("gain=3 fs=1000 Hz n=300", 1e-3, "s"),
        ("f0 = 50 Hz dt = 0.25", 0.25, ""),
        ("dt=0.25 N=300", 0.25, ""),
        ("Δt = 20 ns", 20, "ns"),
        ("dt/ms: 4", 4, "ms"),
        ("Time step in us: 4", 4, "µs"),
        ("Sample interval: 2u", 2e-6, ""),
        ("Step: 0.1 s", 0.1, "s"),
        ("Rate: 200 samples/s", 5e-3, "s"),
        ("Channel 1 sampling period: 5 msec", 5, "ms"),
        ("fs = 1 kHz, dt = 1 ms", 1e-3, "s"),
    ],
)
@pytest.mark.parametrize("mark", ["# ", ""])
def test_a_stated_step_is_used(mark, line, step, unit):
    samples = read(f"{mark}{line}\n{Y}")
    assert (samples.step, samples.unit, samples.warnings) == (pytest.approx(step), unit, ())
    assert samples.report[1].startswith("The time step is")


@pytest.mark.parametrize(
    "line",
    [
        "Sample rate: 44,100 Hz",
        "Sample rate: 44 100 Hz",
        "Sample rate: 0 Hz",
        "Sample rate: 5 mhz",
        "Sample rate: 1e-320",
        "dt = -1",
        "dt = 1e999",
        "dt = 1/500 s",
        "dt = 2 x 10^-6 s",
        "Increment: 5 mV",
        "Delta_X,0.001,0.002",
        "fs = 1 kHz, dt = 2 ms",
        "Step: 3",
        "Sample rate,2,Megasamples",
        "Max sample rate: 1 GSa/s",
        "fs = 1 kHz, decimation = 8",
        "Heating rate: 10",
        "Trigger interval: 5 ms",
        "Y Increment: 0.004",
        "Timebase: 5 ms/div",
        "Sample time: 10 s",
    ],
)
@pytest.mark.parametrize("table", [Y, rows("{k},{y}")], ids=["alone", "counted"])
@pytest.mark.parametrize("mark", ["# ", ""])
def test_a_doubtful_step_is_named_and_not_used(mark, line, table):
    samples = read(f"{mark}{line}\n\ny{',z' * (table != Y)}\n{table}")
    assert samples.step is None
    assert line[:2] in samples.warnings[0]
    assert "(step=...)" in samples.warnings[0]


def test_skipped_rows_still_give_the_step():
    assert read("1,2,3\ndt,0.5\n" + Y, skip=2).step == 0.5


def test_each_struct_has_its_own_step():
    content = mat(one={"y": RINGING, "dt": 1e-3}, two={"y": OTHER, "dt": 2e-3})
    assert [read(content, variable=name).step for name in ("one.y", "two.y")] == [1e-3, 2e-3]


def test_a_header_below_settings_names_the_columns():
    assert read(LAYOUTS["header block"].content, column="CH1").values.tolist() == RINGING.tolist()


def test_a_label_on_the_first_sample_does_not_lose_it():
    assert len(read("event,t,y\n" + rows("{side},{t:e},{y}", side=["start"])).values) == len(K)


@pytest.mark.parametrize(
    "content",
    [
        rows("{t:e}"),
        rows("{k}"),
        "Time (s)\n" + "".join(f"{1.1**k}\n" for k in range(30)),
        "".join(f"{k / 10 + 0.04 * (-1) ** k}\n" for k in range(300)),
        "n,t\n" + rows("{k},{t:e}"),
        "t,t_ms\n" + rows("{t:e},{k}"),
        "TIME,CH1\n" + rows("{t:e},"),
        rows("{side},,{t:e},", side=SIDE, blank=","),
        mat(t=K / 10),
        mat(t=K / 10, dt=0.1),
        mat(x=K / 10),
        mat(x=np.random.default_rng(0).exponential(size=60).cumsum()),
    ],
    ids=range(12),
)
def test_times_alone_are_no_signal(content):
    with pytest.raises(ReadError, match="no signal here, only times"):
        read(content)


def test_a_rising_signal_is_not_taken_for_times():
    warming = 20 - 5 * np.exp(-K / 100)
    for header in ("", "T\n"):
        assert read(header + "\n".join(map(str, warming))).values.tolist() == warming.tolist()
    assert len(read(rows("{t:e}"), column=1).values) == len(K)


def pair(first, second, header=""):
    return header + "".join(f"{a},{b}\n" for a, b in zip(first, second, strict=True))


@pytest.mark.parametrize(
    "names",
    ["re,im", "Real,Imag", "I,Q", "I (V),Q (V)", "fid_re,fid_im", "In-phase,Quadrature", "RealPart,ImagPart"],
)
def test_named_parts_are_joined_whatever_they_hold(names):
    samples = read(pair(RINGING, OTHER, f"{names}\n"))
    assert (samples.values.tolist(), samples.warnings) == ((RINGING + 1j * OTHER).tolist(), ())
    assert read(pair(0 * K, OTHER, f"{names}\n")).values.tolist() == (1j * OTHER).tolist()


@pytest.mark.parametrize(
    "names", ["CH1,CH2", "Channel A,Channel B", "V1,V2", "Left,Right", "position,velocity", "X,Y"]
)
def test_named_channels_stay_apart_even_in_quadrature(names):
    samples = read(pair(RINGING, QUADRATURE, f"{names}\n"))
    assert samples.values.tolist() == RINGING.tolist()
    assert f'not "{names.partition(",")[2]}"' in samples.warnings[0]


@pytest.mark.parametrize("length", [60, 1000, 100_000])
@pytest.mark.parametrize(
    "kind", ["parts", "two modes", "offset", "other", "scaled", "shifted", "noise", "decays"]
)
def test_unnamed_columns_are_refused_only_in_quadrature(kind, length, random):
    t = np.arange(length) / length
    mode, other = np.exp((-3 + 50j) * t), np.exp((-2 - 80j) * t)
    signal = {
        "parts": mode,
        "two modes": mode + other,
        "offset": mode + 5 - 2j,
        "other": mode.real + 1j * other.real,
        "scaled": mode.real * (1 + 0.8j),
        "shifted": mode.real + 1j * (mode * np.exp(0.6j)).real,
        "noise": mode.real,
        "decays": np.exp(-3 * t) + 1j * np.exp(-20 * t),
    }[kind] + 0.02 * random.standard_normal((length, 2)) @ [1, 1j]
    content = mat(data=np.c_[signal.real, signal.imag])
    if kind in ("parts", "two modes", "offset"):
        with pytest.raises(ReadError, match=r'quadrature.*\(column=\.\.\.\).*\(column="1,2"\)'):
            read(content)
    else:
        np.testing.assert_array_equal(read(content).values, signal.real)
    np.testing.assert_array_equal(read(content, column="1,2").values, signal)


def test_a_measured_signal_is_complex_by_its_header_or_by_the_column_option(shared_data):
    headed = (shared_data / "mrs_fid.csv").read_text()
    table = np.loadtxt(shared_data / "mrs_fid.csv", delimiter=",", skiprows=1)
    headless = headed.partition("\n")[2]
    np.testing.assert_array_equal(read(headed).values, table @ [1, 1j])
    np.testing.assert_array_equal(read(headless, column="1,2").values, table @ [1, 1j])
    with pytest.raises(ReadError, match="in quadrature"):
        read(headless)


@pytest.mark.parametrize("turned", [False, True])
def test_a_variable_and_its_column_can_both_be_named(turned):
    table = np.c_[K / 4, RINGING, OTHER]
    content = mat(data=table.T if turned else table, events=np.ones((30, 2)))
    with pytest.raises(ReadError, match=r'"data", "events"; name one \(variable='):
        read(content)
    assert read(content, column="data").values.tolist() == RINGING.tolist()
    assert read_signal(source(content), variable="data", column=3)[0].tolist() == OTHER.tolist()
    both = read(content, variable="data", column="2,3")
    assert (both.values.tolist(), both.step, both.warnings) == ((RINGING + 1j * OTHER).tolist(), 0.25, ())
    for wrong in ("2,2", "1,2,3", "4", ",", ""):
        with pytest.raises(ReadError):
            read(content, variable="data", column=wrong)


def test_a_columns_number_is_its_place_in_the_file(capsys):
    record = run("spacer-column.csv", capsys)
    assert record["x"] == pytest.approx(EXPECTED["spacer-column.csv"]["x"], abs=0.01)
    content = rows(",{t:e},,{y},{z}")
    for found in (
        read_system(source(content), target=4, columns=[2]),
        read_measurements(source(content), target=4, columns=[2]),
    ):
        assert (found.b.tolist(), found.target) == (RINGING.tolist(), "column 4")
        assert "with the empty ones: took column 2, column 4" in " ".join(found.report)
    assert read(content, column=4).values.tolist() == RINGING.tolist()
    with pytest.raises(ReadError, match=r"Column 3 is empty.*columns 2, 4, 5"):
        read_system(source(content), target=3)
    assert "counted" not in " ".join(read_system(source(rows("{y},{z},,"))).report)


@pytest.mark.parametrize("count", [20, 300])
def test_side_settings_do_not_stop_a_system(count):
    system = read_system(source(rows("{side},,{z},{y}", side=SIDE, blank=",", count=count)))
    assert (system.A[:, 0].tolist(), system.b.tolist()) == (OTHER[:count].tolist(), RINGING[:count].tolist())
    assert "Left out column 2: settings" in system.report


def test_data_with_gaps_is_not_taken_for_settings():
    with pytest.raises(ReadError, match="is empty"):
        read_system(source("x,y,note,q\n" + rows("{z},{y},{side}", side=["a,1", "b,2"], blank=",")))
    with pytest.raises(ReadError, match="is empty"):
        read_system(source("x,y,q\n" + rows("{z},{y},{side}", side=["1"])))


def test_each_channel_takes_its_own_time():
    slow, fast = 2e-3 * np.arange(len(RINGING)), 1e-3 * np.arange(len(RINGING))
    table = "\n".join(",".join(map(str, row)) for row in zip(fast, RINGING, slow, OTHER, strict=True))
    for content, choice in (
        (table, {"column": 4}),
        (f"Time1,CH1,Time2,CH2\n{table}", {"column": "CH2"}),
        (mat(t1=fast, y1=RINGING, t2=slow, y2=OTHER), {"variable": "y2"}),
        (mat(t=fast, y=RINGING, t_slow=slow, y_slow=OTHER), {"variable": "y_slow"}),
    ):
        samples = read(content, **choice)
        assert (samples.step, samples.values.tolist()) == (2e-3, OTHER.tolist())
        assert not samples.warnings
    assert read(mat(t=fast, y=RINGING, t_slow=slow, y_slow=OTHER), variable="y").step == 1e-3
    with pytest.raises(ReadError, match=r'any of "t1", "t2".*step='):
        read(mat(t1=fast, t2=slow, y=RINGING))
    assert read(table, column=2).step == 1e-3
    assert read(mat(y=RINGING, fs=1000, mic=OTHER, fs_mic=500), variable="mic").step == 2e-3


def test_current_and_charge_are_no_parts_of_one_signal():
    rows = "\n".join(f"{i},{q}" for i, q in zip(RINGING, OTHER, strict=True))
    assert np.isrealobj(read(f"I (mA),Q (uC)\n{rows}").values)
