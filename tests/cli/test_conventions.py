"""MAT and HDF5 files that follow a convention, written here from its specification, and those with none."""

import gzip
import re

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from reference import writing
from reference.reading import read, read_piped
from reference.running import refusal, succeed
from reference.writing import COUNTS, cell
from sigstab._readers.formats import adapter, hdf5
from sigstab._system.messages import UserError

pytestmark = pytest.mark.usefixtures("in_this_process")

X = COUNTS / 2
A, B = X.T
WIDE = X.reshape(30, 40)


@pytest.fixture(autouse=True)
def short_blocks(monkeypatch):
    monkeypatch.setattr(adapter, "BLOCK_VALUES", 1)


@pytest.fixture(params=[writing.mat, writing.mat73], ids=["version 7", "version 7.3"])
def matlab(request, saved):
    return lambda name="x.mat", **variables: saved(request.param(variables), name)


def with_gap(samples, at, length):
    return np.insert(samples, [at] * length, np.nan, axis=0)


def netcdf(times, units="seconds since 2020-01-01 00:00:00", notes=(), **variables):
    """Each variable is its values, its dimensions and its attributes."""

    def fill(root):
        root.attrs.update(notes, _NCProperties=np.bytes_("version=2"))
        root.create_dataset("time", data=times).attrs["units"] = np.bytes_(units)
        for name, (values, dimensions, attributes) in variables.items():
            root.create_dataset(name, data=values).attrs.update(attributes)
            for axis, dimension in enumerate(dimensions.split()):
                if dimension not in root:
                    root[dimension] = np.arange(values.shape[axis]) ** 2
                root[dimension].make_scale(dimension)
                root[name].dims[axis].attach_scale(root[dimension])

    return writing.hdf5(fill)


NAN = np.nan


@pytest.mark.parametrize(
    ("stored", "attributes", "expected"),
    [
        (np.float32([1, 9.96921e36, 3]), {}, [1, NAN, 3]),
        (np.float64([1, 9.969209968386869e36, 3]), {}, [1, NAN, 3]),
        (np.int16([1, -32767, -32768]), {}, [1, NAN, -32768]),
        (np.int16([1, -32767, 5]), {"_FillValue": np.int16(5)}, [1, -32767, NAN]),
        (np.int8([1, -127, 3]), {}, [1, -127, 3]),
        (np.float32([1, -999.9, 7]), {"missing_value": [-999.9, 7]}, [1, NAN, NAN]),
        (np.float32([0.1, 0.7, 0.8]), {"valid_range": [0.1, 0.7]}, np.float32([0.1, 0.7, NAN])),
        (np.int16([1, 2, 30]), {"valid_min": np.int16(2), "scale_factor": 0.5}, [NAN, 1, 15]),
        (np.int16([1, 30, 50]), {"valid_max": 20.5, "scale_factor": 0.5, "add_offset": 1.0}, [1.5, 16, NAN]),
        (np.int8([1, -2, -1]), {"_Unsigned": "true", "_FillValue": np.int8(-1)}, [1, 254, NAN]),
        (np.int16([1, -9, -2]), {"_Unsigned": "True", "valid_range": np.int16([0, -6])}, [1, 65527, NAN]),
        (np.int8([1, -2, 3]), {"_Unsigned": "false", "missing_value": "none"}, [1, -2, 3]),
    ],
)
def test_netcdf_gaps_and_packing(saved, stored, attributes, expected):
    result = read(saved(netcdf([0, 2, 4], v=(stored, "time", attributes))))
    assert_array_equal(result.samples[:, 0], expected)
    assert result[1:] == (["v"], 0.5, "s", [])


def test_other_hdf5_has_no_default_fill(saved):
    assert read(saved(writing.hdf5(lambda root: root.update(v=np.int16([1, -32767]))))).samples[1] == -32767


@pytest.mark.parametrize(
    ("units", "step", "fs", "unit"),
    [
        ("hours since 1900-1-1", 1, 1 / 3600, "s"),
        ("min since 2001-01-01", 10, 1 / 600, "s"),
        ("hrs since 2001-01-01 00:00, in days of 24 h", 2, 1 / 7200, "s"),
        ("s since 2001-01-01, 0 h", 2, 0.5, "s"),
        ("d since 1-1-1", 0.25, 4, "day"),
    ],
)
@pytest.mark.parametrize("dimensions", ["time depth", "depth time"])
def test_netcdf_time_is_the_dimension_that_says_so(saved, units, step, fs, unit, dimensions):
    variables = {
        "v": (WIDE if dimensions == "time depth" else WIDE.T, dimensions, {"coordinates": "time lat"}),
        "lat": (B[:30], "time", {}),
        "qc": (np.ones(30, "i1"), "time", {"flag_meanings": "good bad"}),
        "gain": (A, "bin", {}),
    }
    path = saved(netcdf(1_999_001 + step * np.arange(30), units, **variables))
    result = read(path)
    assert_array_equal(result.samples, WIDE)
    assert result[2:] == (pytest.approx(fs), unit, [])
    assert [len(read(path, columns=[name]).samples) for name in ("qc", "gain", "time,v:1")] == [30, 600, 30]


def test_a_larger_array_off_the_axis_of_time_is_named(saved):
    path = saved(netcdf(np.arange(30), v=(A[:30], "time", {}), burst=(B, "sample", {})))
    assert read(path).warnings[0].startswith("'burst' (does not run along time)")


def test_netcdf_that_was_not_written_to_its_end(saved):
    result = read(saved(netcdf(np.arange(600), u=(A, "time", {}), v=(B[:100], "time", {}))))
    assert_array_equal(result.samples.T, [A, np.r_[B[:100], [NAN] * 500]])


def test_netcdf_s_axis_goes_before_a_bare_interval(saved):
    result = read(saved(netcdf(600 * np.arange(600), notes={"sample_interval": 10}, v=(A, "time", {}))))
    assert result.fs == 1 / 600
    assert "'sample_interval' states 0.1 Hz" in result.warnings[0]


def nwb(**series):
    def fill(root):
        root.attrs["neurodata_type"] = "NWBFile"
        root["units/spike_times"] = np.arange(5000.0)
        for name, (data, attributes, members) in series.items():
            group = root.create_group(f"acquisition/{name}")
            group.create_dataset("data", data=data).attrs.update(attributes)
            group.update(members)
            if "starting_time" in members:
                group["starting_time"].attrs["rate"] = np.float32(2500)

    return writing.hdf5(fill)


def test_nwb_scales_each_channel_and_has_time_first(saved):
    gains, scale = np.arange(1.0, 41), {"conversion": 1e-6, "offset": 0.25, "unit": "volts"}
    path = saved(
        nwb(probe=(COUNTS.reshape(30, 40), scale, {"starting_time": 3.0, "channel_conversion": gains}))
    )
    result = read(path)
    assert_allclose(result.samples, 2e-6 * WIDE * gains + 0.25, rtol=1e-14)
    assert (result.fs, result.warnings) == (2500, [])
    assert_array_equal(read(path, columns=["probe:2"]).samples, result.samples[:, 1:2])
    assert "volts" in succeed("info", path)


def test_nwb_series_keep_their_own_time_stamps(saved):
    stamps = np.delete(np.arange(605) / 30, range(100, 105))
    shared = h5py.SoftLink("/acquisition/speed/timestamps")
    path = saved(
        nwb(
            speed=(A, {}, {"timestamps": stamps}),
            distance=(np.arange(600), {}, {"timestamps": shared}),
            pupil=(B, {}, {"timestamps": np.arange(600) / 50}),
        )
    )
    most = read(path)
    assert_array_equal(most.samples, with_gap(np.c_[np.arange(600), A], 100, 5))
    assert most.fs == 30
    assert "pupil" in most.warnings[0]
    assert read(path, columns=["pupil"])[2:] == (50, "s", [])
    with pytest.raises(UserError, match="differ"):
        read(path, columns=["speed", "pupil"])


def test_nwb_series_that_start_apart(saved):
    path = saved(nwb(one=(A, {}, {"starting_time": 0.0}), two=(B, {}, {"starting_time": 7.0})))
    assert "starts 7 s after" in read(path).warnings[0]


@pytest.mark.parametrize(("unit", "scale"), [("s", 1), ("ms", 1000), ("unknown", 1)])
@pytest.mark.parametrize("times", [5 + np.arange(30) / 8, np.array([[5], [1 / 8]])], ids=["listed", "step"])
def test_snirf(saved, unit, scale, times):
    members = {
        "nirs1/metaDataTags/TimeUnit": unit,
        "nirs1/data1/dataTimeSeries": WIDE - np.arange(40),
        "nirs1/data1/dataOffset": np.arange(40),
        "nirs1/data1/time": times * scale,
        "nirs1/probe/landmarkPos3D": np.ones((900, 3)),
        "nirs1/aux1/name": "ACCEL_X",
        "nirs1/aux1/dataTimeSeries": A[:, None],
        "nirs1/aux1/time": np.arange(600) / 100 * scale,
    }
    path = saved(writing.hdf5(lambda root: root.update(members)))
    result = read(path)
    assert_array_equal(result.samples, WIDE)
    assert (result.fs, result.warnings) == (8, [])
    assert read(path, columns=["accel_x"]).fs == 100


def eeglab(data, **fields):
    places = np.array([("Fz", 1.0), ("Cz", 2.0)], [("labels", object), ("theta", object)])
    shape = {"nbchan": 2.0, "pnts": 600.0, "trials": 1.0, "times": np.arange(600) * 4.0}
    return {"srate": 250.0, **shape, "data": data, "chanlocs": places, "icaact": np.ones((3, 600)), **fields}


def test_eeglab_in_a_struct_or_bare(matlab):
    for variables in ({"EEG": eeglab(X.T)}, eeglab(X.T)):
        result = read(path := matlab(**variables))
        assert_array_equal(result.samples, X)
        assert result[1:] == (["Fz", "Cz"], 250, "s", [])
        assert read(path, columns=["data:2"]).channels == ["Cz"]


def test_eeglab_epochs_follow_one_another(matlab):
    epochs = np.stack(np.split(X.T, 4, axis=1), axis=2)
    result = read(matlab(EEG=eeglab(epochs, pnts=150.0, trials=4.0)))
    assert_array_equal(result.samples, X)
    assert "4 epochs" in result.warnings[0]


@pytest.mark.parametrize(("latency", "is_cut"), [(0.5, False), (200.5, True), (600.5, False)])
def test_eeglab_boundaries_are_joins(matlab, latency, is_cut):
    events = np.array([("S1", 20.0), ("boundary", latency)], [("type", object), ("latency", object)])
    said = read(matlab(EEG=eeglab(X.T, event=events))).warnings
    assert ["2 segments" in message for message in said] == [True] * is_cut


def test_eeglab_with_its_samples_in_another_file(matlab, saved):
    path = matlab("rest.set", EEG=eeglab("../old.fdt"))
    assert "beside it as rest.fdt" in refusal("track", path)
    assert "name its .set" in refusal("track", saved(X[1:].astype("<f4").tobytes(), "rest.fdt"))
    assert "4792 bytes where 4800" in refusal("track", path)
    saved(X.astype("<f4").tobytes(), "rest.fdt")
    assert_array_equal(read(path).samples, X)


def fieldtrip(*trials, **fields):
    times = cell(*(np.arange(trial.shape[1]) / 200 - 1 for trial in trials))
    labels = cell(*(f"M{i}" for i in range(len(trials[0]))))
    coils = {"chanpos": np.ones((900, len(labels))), "label": labels}
    return {"grad": coils, "label": labels, "trial": cell(*trials), "time": times, **fields}


@pytest.mark.parametrize(
    "stated", [{}, {"fsample": 200.0}, {"fsample": 1200.0}], ids=["none", "right", "stale"]
)
@pytest.mark.parametrize("samples", [X, X[:, :1], WIDE], ids=["two", "one", "wide"])
def test_fieldtrip_has_a_row_for_each_channel(matlab, samples, stated):
    result = read(path := matlab(data=fieldtrip(samples.T, **stated)))
    assert_array_equal(result.samples, samples)
    assert (result.channels[0], result.fs, result.warnings) == ("M0", pytest.approx(200), [])
    assert_array_equal(read(path, columns=["m0"]).samples, samples[:, :1])


@pytest.mark.parametrize(
    ("info", "gap"),
    [({"sampleinfo": [[11, 210], [251, 650]]}, 40), ({"sampleinfo": [[1, 200], [151, 550]]}, 0), ({}, 0)],
)
def test_fieldtrip_trials_take_their_places(matlab, info, gap):
    result = read(path := matlab(data=fieldtrip(X[:200].T, X[200:].T, **info)))
    assert_array_equal(result.samples, with_gap(X, 200, gap))
    assert ["joined end to end" in message for message in result.warnings] == [True] * (not gap)
    assert_array_equal(read(path, columns=["trial(2):1"]).samples[:, 0], A[200:])


def test_fieldtrip_trials_of_one_length_are_channels(matlab):
    result = read(path := matlab(data=fieldtrip(X[:300].T, X[300:].T)))
    assert_array_equal(result.samples, np.c_[X[:300], X[300:]])
    assert (result.fs, result.warnings) == (pytest.approx(200), [])
    for pick in (result.channels[2], "trial(2):1"):
        assert_array_equal(read(path, columns=[pick]).samples[:, 0], A[300:])
    assert read(path, time_column="time(1)").fs == pytest.approx(200)
    assert not re.search(r"\d column", succeed("info", path)), "the end of a name is no unit"


@pytest.mark.parametrize(("trials", "fourth"), [((X[:300], X[300:]), B[300:]), ((X[:400], X[400:]), A[400:])])
def test_fieldtrip_columns_are_numbered_as_any_cells_are(saved, trials, fourth):
    data = fieldtrip(*(trial.T for trial in trials))
    del data["grad"]
    assert_array_equal(read(saved(writing.mat({"data": data})), columns=["4"]).samples[:, 0], fourth)


@pytest.mark.parametrize("named", [{}, {"label": cell("A", "B")}])
def test_a_variable_named_trial_is_not_yet_fieldtrip(matlab, named):
    assert_array_equal(read(matlab(trial=X, fsample=9.0, **named)).samples, X)
    assert_array_equal(read(matlab(trial=[3, 1, 2], emg=X, fsample=9.0, **named)).samples, X)


def test_labchart_blocks_scales_and_empty_channels(matlab):
    path = matlab(
        data=np.r_[COUNTS[:200, 0], COUNTS[:20, 1], COUNTS[200:, 0]].astype("i2"),
        titles=np.array(["Flow", "Off", "Skin temp"]),
        datastart=[[1, 221], [-1, -1], [201, -1]],
        dataend=[[200, 620], [-1, -1], [220, -1]],
        samplerate=[[100, 100], [0, 0], [10, 0]],
        scaleunits=[[0.5, 0.25], [0, 0], [2, 0]],
        scaleoffset=[[0, 4], [0, 0], [1, 0]],
        unittext=np.array(["degC", "L/s"]),
        unittextmap=[[2, 2], [-1, -1], [1, -1]],
        blocktimes=738_000.5 + np.array([0, 2.5]) / 86_400,
    )
    flow, skin = read(path), read(path, columns=["skin temp"])
    assert_array_equal(flow.samples[:, 0], with_gap(np.r_[A[:200], A[200:] / 2 + 1], 200, 50))
    assert_array_equal(skin.samples[:, 0], 4 * B[:20] + 2)
    assert (flow.channels, flow.fs, skin.fs) == (["Flow"], 100, 10)
    assert "L/s" in succeed("info", path)


def test_labchart_channels_of_one_title(matlab):
    places = {"datastart": [[1], [601]], "dataend": [[600], [1200]], "samplerate": [[50], [50]]}
    assert_array_equal(read(matlab(data=np.r_[A, B], titles=np.array(["EMG", "EMG"]), **places)).samples, X)


@pytest.mark.parametrize(
    ("stated", "fs", "said"),
    [
        ({"rate": 25, "sr": 48_828}, 48_828, "though 'rate' gives 25 Hz"),
        ({"rate_hz": 25, "SamplingRate": 500}, 500, "though 'rate_hz' gives 25 Hz"),
        ({"interval": 3, "dt": 0.01}, 100, "though 'interval'"),
        ({"fs": 100, "sr": 200}, 100, "though 'sr' gives 200 Hz"),
        ({"fs": 100, "rate": 100, "dt": 0.01}, 100, ""),
        ({"rate": 25}, 25, "'rate' is taken"),
        ({"Spacing": 0.02}, 50, "'Spacing' is taken"),
        ({"isi": 2, "isi_units": "ms"}, 500, ""),
        ({"rate": 3, "samples_per_second": 40}, 40, "though 'rate'"),
        ({"Tinterval": 1e-6}, 1e6, ""),
        ({"XInc": 4, "XUnits": "ns"}, 2.5e8, ""),
        ({"interval": 3, "time": np.arange(600) / 50}, 50, "'interval' states"),
        ({"rate": 50, "time": np.arange(600) / 50}, 50, ""),
        ({"fs": 80, "time_ms": np.arange(600) * 20}, 50, "'fs' states 80 Hz"),
    ],
)
def test_the_specific_name_gives_the_rate_and_its_rivals_are_said(matlab, stated, fs, said):
    result = read(matlab(rig={**stated, "x": A}))
    assert result.fs == fs
    assert [said in message for message in result.warnings] == [True] * bool(said)


def test_a_vector_of_times_shows_a_matrix_s_axis(matlab):
    for matrix in (WIDE, WIDE.T):
        result = read(matlab(t=np.arange(30) / 4, x=matrix))
        assert_array_equal(result.samples, WIDE)
        assert (result.fs, result.warnings) == (4, [])


def test_cells_are_searched_in_either_version(matlab):
    result = read(matlab(runs=cell({"x": A, "fs": 5.0}, "note", {"x": B, "fs": 5.0})))
    assert_array_equal(result.samples, X)
    assert result.fs == 5


def test_an_object_of_matlab_s_is_named_and_not_fitted(saved):
    def fill(root):
        root["log"] = np.uint32([[0xDD000000, 2, 1, 1, 1, 1]])
        root["log"].attrs.update(MATLAB_class=np.bytes_("timetable"), MATLAB_object_decode=3)

    assert "'log' (a MATLAB timetable)" in refusal("track", saved(writing.hdf5(fill)))


@pytest.mark.parametrize("size", [512, 1024, 1 << 16])
@pytest.mark.parametrize("note", [b"", b"a note,1\n"])
def test_anything_may_stand_before_hdf5(saved, size, note):
    data = writing.hdf5(lambda root: root.update(x=A), userblock_size=size)
    data = (note * size)[:size] + data[size * bool(note) :]
    for result in (
        read(saved(data)),
        read(saved(gzip.compress(data))),
        *([] if note else [read_piped(data)]),
    ):
        assert_array_equal(result.samples[:, 0], A)


def test_a_large_compressed_chunk_is_unpacked_once(saved, monkeypatch):
    samples, reads, fetch = np.tile(X.T, 5), [], hdf5._Array.__getitem__
    monkeypatch.setattr(hdf5._Array, "__getitem__", lambda *call: reads.append(call) or fetch(*call))
    data = writing.hdf5(
        lambda root: root.create_dataset("x", data=samples, chunks=(1, 3000), compression="gzip")
    )
    assert_array_equal(read(saved(data)).samples, samples.T)
    assert len(reads) == 1


@pytest.mark.parametrize(
    ("samples", "attributes", "is_said"),
    [
        (COUNTS, {"YInc": 0.5}, True),
        (COUNTS, {"gain": 1}, False),
        (X, {"YInc": 0.5}, False),
        (COUNTS, {"scale_factor": 1.0, "gain": 8}, False),
    ],
)
def test_a_scale_that_is_not_applied_to_counts_is_named(saved, samples, attributes, is_said):
    result = read(
        saved(writing.hdf5(lambda root: root.create_dataset("x", data=samples).attrs.update(attributes)))
    )
    assert_array_equal(result.samples, samples)
    assert ["not scaled by 'YInc'" in message for message in result.warnings] == [True] * is_said


def test_hdf5_names_that_are_not_utf_8(saved):
    members = {"Süd/T in °C".encode("cp1252"): A, "Süd/alias".encode("cp1252"): h5py.SoftLink("/x")}
    assert read(saved(writing.hdf5(lambda root: root.update(members)))).channels == ["Süd/T in °C"]
