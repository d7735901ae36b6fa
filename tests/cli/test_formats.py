"""The binary formats that other libraries read."""

import datetime
import gzip
import re
import sys

import h5py
import numpy as np
import pyarrow
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from reference import writing
from reference.reading import Pipe, read, read_piped
from reference.running import refusal, succeed
from reference.writing import COUNTS, FS, NAMES
from sigstab._readers import open_recording
from sigstab._readers.formats import adapter
from sigstab._readers.recording import ReadOptions
from sigstab._system.messages import UserError

pytestmark = pytest.mark.usefixtures("in_this_process")

EXAMPLES = writing.examples()
X = COUNTS / 2
A, B = COUNTS.T


@pytest.fixture(autouse=True)
def short_blocks(monkeypatch):
    """So that every file here takes several."""
    monkeypatch.setattr(adapter, "BLOCK_VALUES", 1)


def described(path, **options):
    with open_recording(str(path), ReadOptions(**options)) as recording:
        return recording


@pytest.mark.parametrize("kind", EXAMPLES)
def test_samples_names_and_rate_with_no_help_from_the_file_s_name(saved, kind):
    data = EXAMPLES[kind]
    for result in (read(saved(data)), read_piped(data), read(saved(gzip.compress(data)))):
        assert_array_equal(result.samples, X)
        assert [name[-1] for name in result.channels] == NAMES
        assert (result.fs, result.unit, result.warnings) == (pytest.approx(FS), "s", [])
    chosen = read(saved(data), columns=[result.channels[1].lower()])
    assert_array_equal(chosen.samples, X[:, 1:])
    assert chosen.fs == pytest.approx(FS)
    assert read(saved(data), fs=7.0).fs == 7


@pytest.mark.parametrize(("kind", "unit"), [("edf", "uV"), ("tdms", "V"), ("cff", "kV")])
def test_units(saved, kind, unit):
    assert list(described(saved(EXAMPLES[kind])).units) == [unit, unit]


@pytest.mark.parametrize(("kind", "module"), [("edf", "edfio"), ("h5", "h5py"), ("xlsx", "python_calamine")])
def test_a_missing_library_names_the_command(saved, monkeypatch, kind, module):
    monkeypatch.setitem(sys.modules, module, None)
    assert f'needs {module}; run: pip install "sigstab[formats]"' in refusal("track", saved(EXAMPLES[kind]))


def test_channels_at_different_rates_are_listed(saved):
    mixed = {"EEG Cz": A.reshape(6, -1), "Resp..": B[:60].reshape(6, -1)}
    path = saved(writing.edf(mixed))
    for columns in ([], ["cz", "resp"]):
        with pytest.raises(UserError, match=r"'EEG Cz' \(100 Hz\), 'Resp..' \(10 Hz\)"):
            read(path, columns=columns)
    slow = read(path, columns=["resp"])
    assert_array_equal(slow.samples[:, 0], B[:60] / 2)
    assert slow.fs == 10

    most = read(saved(writing.edf({**mixed, "EEG Pz": B.reshape(6, -1)})))
    assert_array_equal(most.samples, X)
    assert "'Resp..' (10 Hz)" in most.warnings[0]


def test_a_bdf_file_s_status_is_fitted_only_on_request(saved):
    path = saved(writing.edf({"Cz": A.reshape(6, -1), "Status": B.reshape(6, -1)}, bdf=True))
    assert (read(path).channels, read(path, columns=["status"]).channels) == (["Cz"], ["Status"])


@pytest.mark.parametrize("bdf", [False, True])
def test_pauses_in_edf_become_gaps(saved, bdf):
    records = {"A": A.reshape(6, -1)}
    result = read(saved(writing.edf(records, bdf=bdf, onsets=[0.25, 1.25, 3.75, 4.75, 5.75, 6.75])))
    assert_array_equal(result.samples[:, 0], np.insert(A / 2, 200, [np.nan] * 150))
    with pytest.raises(UserError, match="starts before the last one ends"):
        read(saved(writing.edf(records, bdf=bdf, onsets=[0, 1, 1.5, 3, 4, 5])))
    with pytest.raises(UserError, match="expands past"):
        read(saved(writing.edf(records, bdf=bdf, onsets=[0, 1, 2, 3, 4, 10**9])))


def test_edf_is_live_and_needs_no_count_of_records():
    data = writing.edf({"A": A.reshape(6, -1)}, announced=-1)
    pipe = Pipe(data + bytes(10_000), 100)
    with pipe.as_stdin(), open_recording("-", ReadOptions()) as recording:
        assert_array_equal(next(recording.blocks)[:100, 0], A[:100] / 2)
        assert pipe.position <= 1100
    assert len(read_piped(data).samples) == 600


@pytest.mark.parametrize("kind", ["edf", "tdms", "cff", "mseed"])
def test_a_file_cut_short_is_refused_but_can_be_piped(saved, kind):
    data = EXAMPLES[kind][:-333]
    with pytest.raises(UserError, match=r"cut short.*pipe it in"):
        read(saved(data))
    result = read_piped(data)
    assert_array_equal(result.samples[:500], X[:500])
    assert np.isfinite(result.samples).sum() < X.size
    assert ["cut short" in message for message in result.warnings] == [True]


def test_mat_struct_with_a_row_for_each_channel(saved):
    fields = {"data": X.T, "srate": 250, "labels": np.array(["Cz", "Pz"], object), "setname": "rest"}
    result = read(saved(writing.mat({"EEG": fields, "events": np.array([4.0, 90, 17])})))
    assert_array_equal(result.samples, X)
    assert (result.channels, result.fs) == (["Cz", "Pz"], 250)
    assert "'events' (3 samples)" in result.warnings[0]


def test_mat_version_4_with_a_vector_of_times(saved):
    result = read(saved(writing.mat({"time": np.arange(600) / 50, "x": X}, format="4"), "old.mat"))
    assert_array_equal(result.samples, X)
    assert (result.channels, result.fs) == (["x:1", "x:2"], pytest.approx(50))


def test_mat_version_7_3(saved):
    def fill(root):
        root.update(x=X.T, dt=[[0.004]], title=np.full((700, 1), 65, "u2"))
        root["title"].attrs["MATLAB_class"] = np.bytes_("char")

    data = writing.hdf5(fill, userblock_size=512)
    result = read(saved(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM" + data[128:]))
    assert_array_equal(result.samples, X)
    assert (result.fs, result.warnings) == (250, [])


def test_arrays_that_are_no_signal(saved):
    path = saved(writing.mat({"z": X[:, 0] * 1j, "cube": np.ones((3, 4, 5)), "n": 3}))
    assert "'z' (complex numbers), 'cube' (an array of shape (3, 4, 5))" in refusal("track", path)


def test_hdf5_takes_the_nearest_rate_and_netcdf_s_scale_and_gaps(saved):
    def fill(root):
        root.attrs["fs"] = 1.0
        packed = root.create_dataset("run/volts", data=np.where(A[5] == A, -32768, A).astype(">i2"))
        packed.attrs.update(_FillValue=np.int16(-32768), scale_factor=0.5, add_offset=3.0, units="V")
        root["run"].attrs["Sampling Rate"] = 40
        root["run/loop"] = root["run"]

    path = saved(writing.hdf5(fill))
    result = read(path, columns=["volts"])
    assert_array_equal(result.samples[:, 0], np.where(A[5] == A, np.nan, A / 2 + 3))
    assert (result.channels, result.fs, list(described(path).units)) == (["run/volts"], 40, ["V"])


def test_a_vector_of_times_beside_a_channel_that_states_a_rate(saved):
    def fill(root):
        root.update(time=np.arange(600) / 40, v=A)
        root["v"].attrs["fs"] = 40

    times = ("g", "time", np.arange(600) / 40, {})
    stated, placeholder = (writing.tdms([times, ("g", "v", A, {"wf_increment": dt})]) for dt in (0.025, 1.0))
    for data in (writing.hdf5(fill), stated, placeholder):
        assert read(saved(data))[1:] == (["v"], pytest.approx(40), "s", [])


def test_info_shows_channels_at_every_rate(saved):
    shown = succeed("info", saved(writing.edf({"Cz": A.reshape(6, -1), "Resp": B[:60].reshape(6, -1)})))
    assert re.search(r"(?s)EDF.*Cz.*Resp.*10 Hz", shown)


def test_hdf5_table_of_records(saved):
    records = np.rec.fromarrays([np.arange(600) / 20, *X.T], names=["time", *NAMES])
    result = read(saved(writing.hdf5(lambda root: root.update(log=records))))
    assert_array_equal(result.samples, X)
    assert (result.channels, result.fs) == (NAMES, pytest.approx(20))


def test_hdf5_does_not_open_other_files(saved):
    other, raw = saved(EXAMPLES["h5"], "other.h5"), saved(X.tobytes(), "raw")

    def fill(root):
        root["linked"] = h5py.ExternalLink(other, "A")
        root.create_dataset("stored", (1200,), "f8", external=[(raw, 0, 9600)])

    assert "holds no signal" in refusal("track", saved(writing.hdf5(fill)))


def test_parquet_stamps_nulls_and_other_columns(saved):
    stamps = pyarrow.array(writing.T0 + np.arange(600) * 10**6, pyarrow.timestamp("ns", "Europe/Oslo"))
    columns = {
        "at": stamps,
        "site": ["north"] * 600,
        "lists": [[1]] * 600,
        "A": pyarrow.array(A, mask=A > 1900),
    }
    result = read(saved(writing.table(columns)))
    assert_array_equal(result.samples[:, 0], np.where(A > 1900, np.nan, A))
    assert (result.channels, result.fs) == (["A"], pytest.approx(1000))
    assert read(saved(writing.table(columns)), time_column="none").fs is None
    assert read(saved(writing.table({"A": A}, {"sample_rate": "12.5"}))).fs == 12.5


def test_a_workbook_s_largest_sheet_is_read_unless_another_is_named(saved):
    start = datetime.datetime(2024, 3, 1)
    log = [["When", "A"], *([start + datetime.timedelta(minutes=i), int(a)] for i, a in enumerate(A))]
    path = saved(writing.workbook(Trial=[["B"], *B[:50, None].tolist()], Log=log, Empty=[]))
    result = read(path)
    assert_array_equal(result.samples[:, 0], A)
    assert result.fs == pytest.approx(1 / 60)
    assert "--sheet" in result.warnings[0]
    for sheet in ("trial", "1"):
        assert_array_equal(read(path, sheet=sheet).samples[:, 0], B[:50])
    assert "'Trial', 'Log', 'Empty'" in refusal("track", path, "--sheet", "4")


def test_tdms_scales_groups_and_unequal_lengths(saved):
    scale = {
        "wf_increment": 0.5,
        "NI_Number_Of_Scales": 1,
        "NI_Scale[0]_Scale_Type": "Linear",
        "NI_Scale[0]_Linear_Slope": 0.5,
        "NI_Scale[0]_Linear_Y_Intercept": 0.0,
    }
    result = read(saved(writing.tdms([("one", "v", A, scale), ("two", "v", B[:400], scale)])))
    assert_array_equal(result.samples.T, [A / 2, np.r_[B[:400] / 2, [np.nan] * 200]])
    assert (result.channels, result.fs) == (["one/v", "two/v"], 2)
    unknown = writing.tdms([("g", "v", A, scale | {"NI_Scale[0]_Scale_Type": "Novel"})])
    assert "read unscaled" in read(saved(unknown)).warnings[0]


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
def test_either_file_of_a_comtrade_record_can_be_named(saved, kind):
    settings, samples = writing.comtrade(kind)
    first = saved(settings, "fault.CFG")
    assert ".dat file must lie beside it" in refusal("track", first)
    for path in (first, saved(gzip.compress(samples), "fault.dat.gz")):
        result = read(path)
        assert_array_equal(result.samples, X)
        assert result[1:] == (NAMES, FS, "s", [])
    assert read(first, columns=["trip"]).samples.sum() == 300


def test_comtrade_with_stamps_lost_samples_or_two_rates(saved):
    stamped = read(saved(writing.combined_comtrade(rates="0\n0,600")))
    assert_array_equal(stamped.samples, X)
    assert_allclose(stamped.fs, FS)
    lossy = read(saved(writing.combined_comtrade(rates="1\n100,590", numbers=np.r_[1:301, 311:601])))
    assert_array_equal(lossy.samples, np.insert(np.delete(X, np.s_[300:310], 0), [300] * 10, np.nan, 0))
    path = saved(writing.combined_comtrade(rates="2\n100,300\n50,600"))
    assert "100 Hz to sample 300, 50 Hz to sample 600" in refusal("track", path)


@pytest.mark.parametrize("version", [2, 3])
def test_miniseed_records_are_put_in_their_places(saved, version):
    def records(channel, counts, start):
        return writing.miniseed(channel, counts, start, version=version)

    # Z has a gap and a stamp that is a little late; N starts late, and has a stretch twice.
    pieces = records("Z", A[:200], 0) + records("Z", A[250:], 2.503)
    pieces += records("N", B[30:400], 0.3) + records("N", B[380:], 3.8)
    result = read(saved(b"".join(pieces[::-1])), columns=["HHZ", "xx.sta..hhn"])
    expected = COUNTS.astype(float)
    expected[200:250, 0] = expected[:30, 1] = np.nan
    assert_array_equal(result.samples, expected)
    assert result.channels == ["XX.STA..HHZ", "XX.STA..HHN"]
    assert result.warnings == ["records of 'XX.STA..HHN' overlap; 20 samples left out"]


def test_miniseed_whose_samples_fail_their_check(saved):
    data = bytearray(b"".join(writing.miniseed("Z", A)))
    data[203] ^= 1
    assert "integrity" in refusal("track", saved(data))
