"""One ringing signal, saved after the layouts of many instruments."""

import io
from dataclasses import dataclass

import numpy as np
import scipy.io

from tests.support.tables import workbook

K = np.arange(300)
RINGING = np.round(np.exp(-0.01 * K) * np.cos(0.3 * K + 0.4), 5)
OTHER = np.round(np.exp(-0.02 * K) * np.cos(0.17 * K), 5)
QUADRATURE = np.round(np.exp(-0.01 * K) * np.sin(0.3 * K + 0.4), 5)


@dataclass(frozen=True)
class Saved:
    """A file, and what it says of time. A warning must hold `warned`; without it, there must be none."""

    content: str | bytes
    step: float | None
    unit: str = ""
    start: float = 0.0
    warned: str = ""
    is_complex: bool = False


def rows(form, step=2e-6, start=0.0, side=(), blank="", count=None):
    """Each row from a format, in k, t, y, z (another channel), q (y's quadrature) and `side`."""
    return "".join(
        form.format(k=k, t=start + k * step, y=y, z=z, q=q, side=side[k] if k < len(side) else blank) + "\n"
        for k, y, z, q in zip(K.tolist()[:count], RINGING, OTHER, QUADRATURE, strict=False)
    )


def continental(text):
    return text.replace(",", ";").replace(".", ",")


def mat(**variables):
    stream = io.BytesIO()
    scipy.io.savemat(stream, variables)
    return stream.getvalue()


SIDE = [
    *("Record Length,3.000000e+02", "Sample Interval,2.000000e-06", "Trigger Point,1.5e+02", ",", ","),
    *("Source,CH1", "Vertical Units,V", "Vertical Scale,5.0e-01", "Horizontal Units,s", "Pt Fmt,Y"),
    *("Horizontal Scale,5.0e-05", "Probe Atten,10.0", "Model Number,TDS2024C", "Firmware Version,FV:v24.26"),
]
QUOTED_SIDE = [
    *('"Record Length",300,"Points"', '"Sample Interval",2e-006,s', '"Trigger Point",150,"Samples"'),
    *('"Trigger Time",0.31,s', '"",,', '"Horizontal Offset",-0.0003,s'),
]
HEADER_BLOCK = (
    "Model,MSO54\nFirmware Version,1.20\n\nWaveform Type,ANALOG\nHorizontal Units,s\nSample Interval,2e-06\n"
    "Record Length,300\nZero Index,150.0\nVertical Units,V\n"
)
LVM = (
    "LabVIEW Measurement\t\nWriter_Version\t2\nReader_Version\t2\nSeparator\tTab\nDecimal_Separator\t.\n"
    "Multi_Headings\tNo\nX_Columns\tNo\nTime_Pref\tRelative\nOperator\tlab\nDate\t2021/03/04\n"
    "Time\t10:11:12.5\n***End_of_Header***\t\n\t\nChannels\t1\t\nSamples\t300\t\nDate\t2021/03/04\t\n"
    "Time\t10:11:12.5\t\nY_Unit_Label\tVolts\t\nX_Dimension\tTime\t\nX0\t2.5000000000000000E-1\t\n"
    "Delta_X\t0.001000\t\n***End_of_Header***\t\t\nX_Value\tVoltage\tComment\n"
)
BLOCK_OVER_VALUES = (
    '"Header Size",15\n"Model Name","DLM2000"\n"Comment",""\n"BlockNumber",1\n"TraceName","CH1"\n'
    '"BlockSize",300\n"VUnit","V"\n"SampleRate",500000.0\n"HResolution",2.000000E-06\n'
    '"HOffset",-3.000000E-04\n"HUnit","s"\n"DisplayPointNo.",1\n'
)
WAVEFORMS = (
    "#Digilent WaveForms Oscilloscope Acquisition\n#Device Name: Discovery2\n"
    "#Date Time: 2021-03-04 10:11:12.5\n"
    "#Sample rate: 1e+06Hz\n#Samples: 300\n#Trigger: Source: Channel 1 Level: 0 V HoldOff: 0 s\n"
    "#Channel 1: Range: 500 mV/div Offset: 0 V\n\n"
)
AUDIO = (
    "sample-data.txt   1 channel (mono)\nSample Rate: 44100 Hz. Sample values on linear scale.\n"
    "Length processed: 300 samples 0.00680 seconds.\nPeak amplitude: 0.92 (linear) -0.7 dB.\n\n"
)
Y = rows("{y}")
LAYOUTS = {
    "units under names": Saved("X,CH1,\nSecond,Volt,\n" + rows("{t:e},{y},", start=-3e-4), 2e-6, "s", -3e-4),
    "increment over a counter": Saved(
        "X,CH1,Start,Increment,\nSequence,Volt,-3.0e-04,2.0e-06,\n" + rows("{k},{y},"), 2e-6, "", -3e-4
    ),
    "increment and two channels": Saved(
        "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,0,2e-06\n" + rows("{k},{y},{z},"), 2e-6, warned="CH2"
    ),
    "increment in the first row": Saved(
        "X,CH1,Start,Increment\n" + rows("{k},{y}{side}", side=[",-3e-4,2e-6"]), 2e-6, "", -3e-4
    ),
    "increment in the header": Saved(
        "CH1(V),t0 = -0.0003s, tInc = 2e-06,\n" + rows("{y},,"), 2e-6, "", -3e-4
    ),
    "side settings": Saved(rows("{side},,{t:.9f},{y},", start=-3e-4, side=SIDE, blank=","), 2e-6, "s", -3e-4),
    "side settings, no time": Saved(rows("{side},,{y},", side=SIDE, blank=","), 2e-6, "s"),
    "side settings, counter": Saved(rows("{side},,{k},{y}", side=SIDE, blank=","), 2e-6, "s"),
    "side settings, semicolons": Saved(continental(rows("{side},,{y}", side=SIDE, blank=",")), 2e-6, "s"),
    "side settings, no spacer": Saved(rows("{side},{t:e},{y}", side=QUOTED_SIDE, blank=",,"), 2e-6, "s"),
    "side settings, twice": Saved(
        rows("{side},,{t:e},{y},,{side},,{t:e},{z}", side=SIDE, blank=","), 2e-6, "s", warned="column 11"
    ),
    "settings on the right": Saved(
        "n,y,,,\n" + rows("{k},{y},,{side}", side=["Gain,2", "Sample rate (kHz),50"], blank=","), 2e-5, "s"
    ),
    "settings beside the header": Saved(
        "Record Length,300,,Source,CH1\nSample Interval,CH1:0.000002,,Second,Volt\n"
        + rows("{side},,{t:.8f},{y}", side=["Vertical Unit,CH1:V", "Vertical Scale,CH1:0.5"], blank=","),
        2e-6,
        "s",
    ),
    "header block": Saved(HEADER_BLOCK + "TIME,CH1\n" + rows("{t:e},{y}", start=-3e-4), 2e-6, "s", -3e-4),
    "header block, no header": Saved(HEADER_BLOCK + "Gain,10\n" + rows("{k},{y}"), 2e-6, "s"),
    "header block, one column": Saved(HEADER_BLOCK + Y, 2e-6, "s"),
    "numbered channels": Saved(
        "x-axis,1,2\nsecond,Volt,Volt\n" + rows("{t:+.4E},{y:+.5E},{q:+.5E}"), 2e-6, "s", warned="channels"
    ),
    "tagged values": Saved(
        "Record Length,Analog:300\nSample Interval,Analog:2.0E-06\nSource,CH1\nSecond,Value\n"
        + rows("{t:e},{y}"),
        2e-6,
        "s",
    ),
    "segments": Saved(
        "LECROYWR64Xi,5123,Waveform\nSegments,1,SegmentSize,300\nSegment,TrigTime,TimeSinceSegment1\n"
        "#1,04-Mar-2021 10:11:12,0\nTime,Ampl\n" + rows("{t:e},{y}"),
        2e-6,
    ),
    "milliseconds": Saved(
        "Time,Channel A,Channel B\n(ms),(V),(mV)\n\n" + rows("{t:.5f},{y},{z}", 0.002, -0.1),
        0.002,
        "ms",
        -0.1,
        "Channel B",
    ),
    "whole microseconds": Saved("Time\tChannel A\n(us)\t(V)\n\n" + rows("{k}\t{y}"), 1, "µs"),
    "units between spaces": Saved("Time U\n(us) (V)\n" + rows("{k} {y}"), 1, "µs"),
    "decimal commas": Saved(continental("Zeit,Kanal A\n(µs),(V)\n" + rows("{t:.2f},{y}", 0.25)), 0.25, "µs"),
    "in s": Saved("in s,C1 in V\n" + rows("{t:E},{y}"), 2e-6, "s"),
    "colons": Saved("Resolution:2e-006:\nXStart:-0.0003:\nRecordLength:300:\n" + Y, None, warned="2e-006"),
    "block over values": Saved(BLOCK_OVER_VALUES + rows(",{y}"), 2e-6, "s", -3e-4),
    "block with a date": Saved(
        BLOCK_OVER_VALUES + '"Date",2021/03/04\n"Time",10:11:12.5\n\n' + rows(",{y},"), 2e-6, "s", -3e-4
    ),
    "lvm": Saved(LVM + rows("\t{y}"), 1e-3, "", 0.25),
    "lvm, decimal commas": Saved((LVM + rows("\t{y}")).replace(".", ","), 1e-3, "", 0.25),
    "lvm with time": Saved(LVM + rows("{t:f}\t{y}", 1e-3, 0.25), 1e-3, "", 0.25),
    "waveform": Saved("waveform\t[0]\nt0\t04/03/2021 10:11:12\ndelta t\t0.001\n\nY[0]\n" + Y, 1e-3),
    "commented rate": Saved(WAVEFORMS + "Channel 1 (V)\n" + Y, 1e-6, "s"),
    "commented rate and time": Saved(
        WAVEFORMS + "Time (s),Channel 1 (V)\n" + rows("{t:g},{y}", 1e-6), 1e-6, "s"
    ),
    "decimated": Saved(WAVEFORMS + "Time (s),Ch 1\n" + rows("{t:g},{y}"), 2e-6, "s", warned="1e+06Hz"),
    "audio": Saved(AUDIO + Y, 1 / 44100, "s"),
    "stereo": Saved(AUDIO + rows("{y}\t{z}"), 1 / 44100, "s", warned="column 2"),
    "logger": Saved(
        "Logger,TC-08\nLogging interval,10 s\nNo.,Date,Temp\n" + rows("{k},2021-03-04,{y}"), 10, "s"
    ),
    "logger, minutes": Saved("Interval (min);5\n" + continental("Index,T\n" + rows("{k},{y}")), 5, "min"),
    "logger, clock": Saved("Interval,00:00:10\nn,y\n" + rows("{k},{y}"), None, warned="Interval"),
    "logger, seconds": Saved("Time (s),T\n" + rows("{k},{y}"), 1, "s"),
    "counter and milliseconds": Saved("sample,elapsed_ms,y\n" + rows("{k},{t},{y}", 20, 40), 20, "ms", 40),
    "counter headed t": Saved("# dt = 0.5 ms\nt,y\n" + rows("{k},{y}"), 0.5, "ms"),
    "counter alone": Saved(rows("{k},{y}"), None),
    "years": Saved("time,y\n" + rows("{t},{y}", 1, 1700), 1, "", 1700),
    "eight channels": Saved("t,a,b,c,d,e,f,g,h\n" + rows("{t:e},{y}" + ",{z}" * 7), 2e-6, warned='"h"'),
    "a gap in another channel": Saved(
        "t,a,b\n" + rows("{t:e},{y},{side}", side=["NA", "2"], blank="1"), 2e-6, warned='"b"'
    ),
    "a column of rates": Saved("fs,y\n" + rows("250,{y}"), 0.004),
    "names over values": Saved("Gain,Sample rate,Bits\n2,250,12\nn,y,note\n" + rows("{k},{y},ok"), 0.004),
    "settings in one column": Saved(rows("{side},{y}", side=["Sample Interval: 2e-6", "Gain: 3"]), 2e-6),
    "values under names": Saved("n,y,,\n" + rows("{k},{y},,{side}", side=["dt", "0.002"]), 0.002),
    "unit in the next cell": Saved("Sample Interval,2,us\nn,y\n" + rows("{k},{y}"), 2, "µs"),
    "a sheet of settings": Saved(
        workbook({"data": [["y"], *RINGING[:, None].tolist()], "info": [["Gain", 2], ["Sample rate", 250]]}),
        0.004,
    ),
    "footer": Saved("y\n" + Y + "Sampled at 2 kHz\n", 5e-4, "s"),
    "fid": Saved("# Dwell time = 256 us\nn re im\n" + rows("{k} {y} {q}"), 256, "µs", is_complex=True),
    "fid with a width": Saved(
        "##$SW_h= 5000\n##$TD= 600\nre im\n" + rows("{y} {q}"), None, "", 0, "SW_h", True
    ),
    "fid in ms": Saved("X[ms]\tReal\tImaginary\n" + rows("{t:f}\t{y}\t{q}", 0.2), 0.2, "ms", is_complex=True),
    "mat, dt": Saved(mat(y=RINGING, dt=2e-6), 2e-6),
    "mat, fs": Saved(mat(y=RINGING, Fs=48000, bits=16), 1 / 48000),
    "mat, interval": Saved(
        mat(A=RINGING, B=OTHER, Tinterval=2e-6, Tstart=-3e-4, Length=300), 2e-6, "", -3e-4, '"B"'
    ),
    "mat, struct": Saved(mat(Channel_1={"Data": RINGING, "XInc": 2e-6, "XOrg": -3e-4}), 2e-6, "", -3e-4),
    "mat, parameters": Saved(mat(y=RINGING, acquisition={"sampleRate": 500}), 2e-3),
    "mat, counter": Saved(mat(y=RINGING, t=K, dt_ms=0.5), 0.5, "ms"),
    "mat, times": Saved(mat(y=RINGING, time_ms=5 + K / 4), 0.25, "ms", 5),
    "mat, rows": Saved(mat(data=[K / 4, RINGING, OTHER]), 0.25, warned="row 3"),
}
