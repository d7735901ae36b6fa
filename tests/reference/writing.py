"""One signal in each binary format. Where a format is simple, it is written here from its specification."""

import io
import struct
import uuid

import h5py
import nptdms
import numpy as np
import openpyxl
import pyarrow
import pymseed
from pyarrow import parquet
from scipy.io import savemat

FS, NAMES = 100, ["A", "B"]
COUNTS = np.random.default_rng(0).integers(-2000, 2000, (600, 2))
T0 = 1_600_000_000 * 10**9


def edf(signals, *, bdf=False, onsets=None, announced=None):
    """`signals` maps each label to its counts, in a row for each one-second record. A count is 0.5 uV."""
    size = 3 if bdf else 2
    rows = {
        label: [row.astype("<i4").view("u1").reshape(-1, 4)[:, :size].tobytes() for row in counts]
        for label, counts in signals.items()
    }
    kind = "BDF" if bdf else "EDF"
    if onsets is not None:
        rows[f"{kind} Annotations"] = [f"+{t}\x14\x14".encode().ljust(24, b"\0") for t in onsets]
    records = list(zip(*rows.values(), strict=True))

    def fields(width, values):
        return "".join(str(value).ljust(width) for value in values)

    n = len(rows)
    header = fields(80, ["X X X X", "Startdate X X X X"]) + fields(8, ["01.01.85", "00.00.00", 256 * (n + 1)])
    header += fields(44, [f"{kind}+D" if onsets else ""]) + fields(8, [announced or len(records), 1])
    header += fields(4, [n]) + fields(16, rows) + fields(80, [""] * n)
    header += fields(8, [value for value in ("uV", -2000, 2000, -4000, 4000) for _ in rows])
    header += fields(80, [""] * n) + fields(8, [len(data) // size for data in records[0]]) + " " * 32 * n
    return (b"\xffBIOSEMI" if bdf else b"0       ") + header.encode() + b"".join(map(b"".join, records))


def comtrade(kind="BINARY", rates="1\n100,600", numbers=range(1, 601)):
    """The settings and the samples. A count is 0.5 kV."""
    analog = "".join(f"{i + 1},{name},,,kV,0.5,0,0,-32767,32767,1,1,P\n" for i, name in enumerate(NAMES))
    stamp = "01/02/2020,00:00:00.000000\n"
    settings = f"Süd,relay,1999\n3,2A,1D\n{analog}1,trip,,,0\n50\n{rates}\n{stamp}{stamp}{kind}\n1\n"
    rows = [(n, (n - 1) * 10_000, *COUNTS[n - 1], int(n > 300)) for n in numbers]
    if kind == "ASCII":
        return settings.encode("cp1252"), b"".join(b"%d,%d,%d,%d,%d\r\n" % row for row in rows) + b"\x1a"
    return settings.encode("cp1252"), b"".join(struct.pack("<IIhhH", *row) for row in rows)


def combined_comtrade(**options):
    settings, samples = comtrade(**options)
    return b"--- file type: CFG ---\n%b--- file type: DAT BINARY: %d ---\n%b" % (
        settings,
        len(samples),
        samples,
    )


def miniseed(channel, counts, start=0.0, fs=FS, version=2):
    """A list of records."""
    record = pymseed.MS3Record(reclen=512, encoding=pymseed.DataEncoding.STEIM2)
    record.sourceid, record.formatversion = f"FDSN:XX_STA__H_H_{channel}", version
    record.starttime, record.samprate = T0 + round(start * 1e9), fs
    return list(record.generate(counts.astype(np.int32), "i"))


def mat(variables, **options):
    savemat(file := io.BytesIO(), variables, **options)
    return file.getvalue()


def mat73(variables):
    """As MATLAB lays out version 7.3: arrays turned round, text as numbers, and cells under #refs#."""

    def refer(group, name, values):
        cells = group.file.require_group("#refs#")
        refs = [[store(cells, uuid.uuid4().hex, value).ref] for value in values]
        return group.create_dataset(name, data=refs, dtype=h5py.ref_dtype)

    def store(group, name, value):
        if isinstance(value, dict):
            member, kind = group.create_group(name), "struct"
            for key, field in value.items():
                store(member, key, field)
        elif getattr(value, "dtype", np.dtype(float)).names:
            member, kind = group.create_group(name), "struct"
            for key in value.dtype.names:
                refer(member, key, value[key])
        elif (array := np.asarray(value)).dtype == object:
            member, kind = refer(group, name, array), "cell"
        elif array.dtype.kind == "U":
            letters = np.atleast_1d(array).view("u4").reshape(array.size, -1)
            member, kind = group.create_dataset(name, data=letters.T, dtype="u2"), "char"
        else:
            member, kind = group.create_dataset(name, data=np.atleast_2d(array).T), "double"
        member.attrs["MATLAB_class"] = np.bytes_(kind)
        return member

    data = hdf5(lambda root: [store(root, *item) for item in variables.items()], userblock_size=512)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM" + data[128:]


def cell(*values):
    cells = np.empty(len(values), object)
    for i, value in enumerate(values):
        cells[i] = value
    return cells


def hdf5(fill, **options):
    with h5py.File(file := io.BytesIO(), "w", **options) as root:
        fill(root)
    return file.getvalue()


def table(columns, metadata=None, **options):
    parquet.write_table(pyarrow.table(columns, metadata=metadata), file := io.BytesIO(), **options)
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def tdms(*segments):
    """Each segment is a list of (group, channel, samples, properties)."""
    with nptdms.TdmsWriter(file := io.BytesIO()) as writer:
        for segment in segments:
            writer.write_segment([nptdms.ChannelObject(*channel) for channel in segment])
    return file.getvalue()


def examples():
    """For each format, a file of COUNTS / 2 at FS, with channels whose names end in NAMES."""
    columns = dict(zip(NAMES, COUNTS.T / 2, strict=True))
    records = dict(zip(NAMES, COUNTS.T.reshape(2, -1, FS), strict=True))
    timed = {"time [s]": np.arange(600) / FS, **columns}
    waveform = {"wf_increment": 1 / FS, "unit_string": "V"}
    return {
        "edf": edf(records),
        "bdf": edf(records, bdf=True),
        "mat": mat({**columns, "Fs": FS}, do_compression=True),
        "h5": hdf5(lambda root: (root.update(columns), root.attrs.update(sample_rate=FS))),
        "parquet": table(timed, row_group_size=250),
        "xlsx": workbook(run=[["Rig 4"], [], list(timed), *np.transpose(list(timed.values())).tolist()]),
        "tdms": tdms(
            *([("g", name, x[part], waveform) for name, x in columns.items()] for part in np.s_[:250, 250:])
        ),
        "cff": combined_comtrade(),
        "mseed": b"".join(b"".join(_float_miniseed(name, x)) for name, x in columns.items()),
    }


def _float_miniseed(channel, x):
    record = pymseed.MS3Record(reclen=512, encoding=pymseed.DataEncoding.FLOAT64)
    record.sourceid, record.starttime, record.samprate = f"FDSN:XX_STA__H_H_{channel}", T0, FS
    return record.generate(np.ascontiguousarray(x), "d")
