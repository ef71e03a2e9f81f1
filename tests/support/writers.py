"""One channel of microstrain, "mid", saved in every format. It runs at 100 Hz from START."""

import gzip
import io
import struct
import zipfile
from datetime import datetime, timedelta

import numpy as np
import polars as pl
import xlsxwriter
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

START = datetime(2024, 3, 14, 13, 5)


def moments(count, start=START):
    return [start + timedelta(milliseconds=10 * row) for row in range(count)]


def text(values, start=START, heading="mid (um/m)"):
    rows = zip(moments(len(values), start), values, strict=True)
    lines = (f"{moment:%Y-%m-%d %H:%M:%S.%f},{value}\n" for moment, value in rows)
    return (f"time,{heading}\n" + "".join(lines)).encode()


def saved(save):
    buffer = io.BytesIO()
    save(buffer)
    return buffer.getvalue()


def zipped(members):
    def save(buffer):
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    return saved(save)


def workbook(**sheets):
    def save(buffer):
        options = {"default_date_format": "yyyy-mm-dd hh:mm:ss.000", "nan_inf_to_errors": True}
        with xlsxwriter.Workbook(buffer, options | {"in_memory": True}) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for number, row in enumerate(rows):
                    sheet.write_row(number, 0, row)

    return saved(save)


def sheet(values, start=START, name="mid"):
    rows = zip(moments(len(values), start), values, strict=True)
    return [["time", name], ["", "µm/m"], *rows]


def tob1(values):
    header = (
        '"TOB1","1","CR6","1","OS","CPU:a.cr6","1","Fast"\r\n'
        '"SECONDS","NANOSECONDS","RECORD","mid"\r\n"SECONDS","NANOSECONDS","RN","microstrain"\r\n'
        '"","","","Smp"\r\n"ULONG","ULONG","ULONG","IEEE4"\r\n'
    )
    first_s = int((START - datetime(1990, 1, 1)).total_seconds())
    return header.encode() + b"".join(
        struct.pack("<IIIf", first_s + row // 100, row % 100 * 10**7, row, value)
        for row, value in enumerate(values)
    )


def catman(*channels, precision=8):
    """Each channel is a name, a unit, a step in ms and values."""

    def counted(content, form="h"):
        return struct.pack(f"<{form}", len(content)) + content

    days = (START - datetime(1899, 12, 30)) / timedelta(days=1)
    header = counted(b"") * 33 + struct.pack("<hi", len(channels), 0) + bytes(4 * len(channels) + 4)
    data = b""
    for name, unit, step_ms, values in channels:
        extended = struct.pack("<dd124xB7x", days, step_ms, {8: 0, 4: 1, 2: 2}[precision])
        header += struct.pack("<hi", 1, len(values)) + counted(name.encode())
        header += counted(unit.encode("cp1252")) + counted(b"") + struct.pack("<hhd", 0, 8, days)
        header += counted(extended, "i") + bytes(5) + counted(b"") + counted(b"", "i")
        if precision == 2:
            low, high = min(values), max(values)
            codes = np.rint((np.array(values) - low) / (high - low) * 32767)
            data += struct.pack("<dd", low, high) + codes.astype("<u2").tobytes()
        else:
            data += np.array(values, f"<f{precision}").tobytes()
    return struct.pack("<hi", 5012, len(header) + 6) + header + data


def waveform(values, group="log", name="mid", start=START, step_s=0.01):
    properties = {"unit_string": "um/m", "wf_increment": step_s}
    properties |= {"wf_start_time": np.datetime64(start, "us")}
    return ChannelObject(group, name, np.array(values, float), properties)


def tdms(*segments):
    def save(buffer):
        with TdmsWriter(buffer) as writer:
            for segment in segments:
                writer.write_segment(segment)

    return saved(save)


def lvm(*segments, x_columns="No"):
    """Each segment is its start, its X0 and its values."""
    lines = ["LabVIEW Measurement\t", "Separator\tTab", "Decimal_Separator\t,"]
    lines += ["Multi_Headings\tYes", f"X_Columns\t{x_columns}", "***End_of_Header***\t"]
    for start, x0, values in segments:
        lines += ["\t", "Channels\t1\t", f"Samples\t{len(values)}\t", f"Date\t{start:%Y/%m/%d}\t"]
        lines += [f"Time\t{start:%H:%M:%S.%f}\t", "Y_Unit_Label\tum/m\t", f"X0\t{x0}\t"]
        lines += ["Delta_X\t0.010000\t", "***End_of_Header***\t\t", "X_Value\tmid\tComment"]
        for row, value in enumerate(values):
            lines.append(("" if x_columns == "No" else f"{x0 + row / 100:f}") + f"\t{value}")
    return "\r\n".join([*lines, ""]).replace(".", ",").encode()


def records(values):
    fields = [moments(len(values)), values]
    return np.rec.fromarrays(fields, dtype=[("time", "M8[ms]"), ("mid (um/m)", ">f8")])


DATED = {
    "gz": lambda values: gzip.compress(text(values)),
    "zip": lambda values: zipped({"a/day.csv": text(values), "__MACOSX/._day.csv": b"\0\5"}),
    "tob1": tob1,
    "catman": lambda values: catman(("mid", "µm/m", 10, values)),
    "catman 4": lambda values: catman(("mid", "µm/m", 10, values), precision=4),
    "tdms": lambda values: tdms([waveform(values[:50])], [waveform(values[50:])]),
    "lvm": lambda values: lvm((START, 0, values)),
    "xlsx": lambda values: workbook(log=sheet(values)),
    "parquet": lambda values: saved(
        pl.DataFrame({"time": moments(len(values)), "mid (um/m)": values}).write_parquet
    ),
    "npy": lambda values: saved(lambda file: np.save(file, records(values))),
}
UNDATED = {
    "mat": lambda values: saved(
        lambda file: savemat(file, {"mid_ue": values, "Fs": 100}, do_compression=True)
    ),
    "npz": lambda values: saved(lambda file: np.savez(file, mid_ue=values, dt=0.01)),
}
FORMATS = DATED | UNDATED
