import importlib
import os
import pickle
import sys
import tracemalloc

import dask
import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import sigstab
import sigstab.dask
from reference.joint import assert_same_bits
from reference.promises import FIELDS, assert_identical
from reference.signals import EXAMPLE_2, simulate

X = simulate(EXAMPLE_2, 1800, np.random.default_rng(0)).reshape(3, -1).T + 5
X[200:230, 1] = np.nan


@pytest.fixture(autouse=True)
def one_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


def random_chunks(rng, length):
    """Sizes that may be 0 or 1, or span many windows."""
    cuts = np.sort(rng.integers(0, length + 1, rng.choice([0, 1, 4, 40])))
    return tuple(np.diff([0, *cuts, length]).tolist())


@pytest.mark.parametrize("seed", range(40))
def test_any_chunks_window_and_hop_give_the_same_bits(seed):
    rng = np.random.default_rng(seed)
    x = X[:, 1] if seed % 2 else X
    window, hop = int(rng.choice([5, 33, 128, 599, 600])), rng.choice([None, 1, 7, 33, 150, 1000])
    options = {"method": str(rng.choice(["refined", "three-step"])), "fs": 50.0}
    lazy = da.from_array(x, tuple(random_chunks(rng, length) for length in x.shape))
    track = sigstab.dask.sliding_fit(lazy, (2, 1), window, hop, **options)
    expected = sigstab.sliding_fit(x, (2, 1), window, hop, **options)
    assert (track.shape, len(track)) == (expected.shape, len(expected))
    assert_identical(track.compute(), expected)


@pytest.mark.parametrize(
    "x",
    [X.astype("f4"), (X[:200] * 100).astype(">i2"), np.ma.masked_greater(X, 8)],
    ids=["f4", "i2", "masked"],
)
def test_types_axis_and_options(x):
    options = {"axis": -1, "taper": "hann", "radius": 0.8, "demean": False, "nz": 3, "stabilizer": "shrink"}
    track = sigstab.dask.sliding_fit(da.from_array(x.T, (2, 70)), (4, 2), 100, **options)
    assert_identical(track.compute(), sigstab.sliding_fit(x.T, (4, 2), 100, **options))


@pytest.mark.parametrize("chunks", [(170, 3), (170, 1), (600, 2)])
@pytest.mark.parametrize("dtype", ["f8", "i2"])
def test_masked_samples_are_missing_whichever_chunks_have_masks(chunks, dtype):
    x = np.ma.masked_greater(np.nan_to_num(10 * X).astype(dtype), 80)
    x.mask[:, 0] = False
    whole = da.from_array(x, chunks)
    mixed = da.concatenate([da.from_array(x.data[:, :1], (170, 1)), whole[:, 1:]], axis=1)
    expected = sigstab.sliding_fit(x.astype(float).filled(np.nan), (2, 1), 100)
    for lazy in (whole, mixed, da.ma.masked_array(da.from_array(x.data, chunks), x.mask)):
        assert_identical(sigstab.dask.sliding_fit(lazy, (2, 1), 100).compute(), expected)
    assert_identical(sigstab.sliding_fit(whole, (2, 1), 100), expected)


@pytest.mark.parametrize("x", [X, X[:, 0]], ids=["channels", "mono"])
def test_fields_parts_and_persist(x):
    track = sigstab.dask.sliding_fit(da.from_array(x, 170), (2, 1), 64, fs=8.0)
    expected = sigstab.sliding_fit(x, (2, 1), 64, fs=8.0)
    for form in (track, track.persist(), pickle.loads(pickle.dumps(track))):
        for name in (*FIELDS, "misfit", "time"):
            lazy, wanted = getattr(form, name), getattr(expected, name)
            assert (lazy.shape, lazy.dtype) == (wanted.shape, wanted.dtype)
            assert_array_equal(lazy.compute(), wanted)
        assert_identical(sigstab.concatenate(dask.compute(*form.to_delayed())), expected)
    together, mean = dask.compute(track, track.sigma2.mean())
    assert_identical(together, expected)
    assert mean == pytest.approx(expected.sigma2.mean())


def test_tracks_with_other_options_do_not_share_tasks():
    x, ramp = X[:, 0], np.linspace(1, 2, 64)
    choices = [{}, {"hop": 17}, {"taper": ramp}, {"taper": ramp[::-1]}, {"radius": 0.5}]
    lazy = [sigstab.dask.sliding_fit(da.from_array(x, 170), 2, 64, **options) for options in choices]
    for track, options in zip(dask.compute(*lazy), choices, strict=True):
        assert_identical(track, sigstab.sliding_fit(x, 2, 64, **options))


def test_only_the_chunks_that_are_needed_are_read():
    read = []

    def load(block_id=None):
        read.append(block_id[0])
        return X[100 * block_id[0] :][:100, 0]

    x = da.map_blocks(load, chunks=((100,) * 6,), meta=np.empty(0))
    track = sigstab.dask.sliding_fit(x, 2, 50, 25)
    assert read == []
    track.sigma2[:2].compute()
    assert sorted(read) == [0, 1]


def test_the_signal_is_never_whole_in_memory():
    x = da.random.default_rng(0).standard_normal(10_000_000, chunks=100_000)
    track = sigstab.dask.sliding_fit(x, 2, 4000, 3000, method="yule-walker")
    tracemalloc.start()
    try:
        assert track.compute().shape == (3333,)
        assert tracemalloc.get_traced_memory()[1] < x.nbytes / 8
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("x", "error", "message"),
    [
        (X, TypeError, "from_array"),
        (da.ones(100)[da.ones(100) > 0], ValueError, "compute_chunk_sizes"),
        (da.ones(100, dtype=complex), TypeError, "real"),
        (da.ones((100, 2, 2)), ValueError, "shape"),
        (da.ones(49), ValueError, "49 samples"),
    ],
    ids=range(5),
)
def test_bad_signals_are_refused_before_any_work(x, error, message):
    with pytest.raises(error, match=message):
        sigstab.dask.sliding_fit(x, 2, 50)


@pytest.mark.parametrize(("gap", "hop"), [(410, 25), (460, 100), (599, 30)], ids=["in", "between", "after"])
def test_nan_policy_raise_names_the_same_sample_as_in_memory(gap, hop):
    x = X[:, 0].copy()
    x[gap] = np.nan
    track = sigstab.dask.sliding_fit(da.from_array(x, 100), 2, 50, hop, nan_policy="raise")
    for run in (track.compute, lambda: sigstab.sliding_fit(x, 2, 50, hop, nan_policy="raise")):
        with pytest.raises(ValueError, match=rf"\b{gap}\b"):
            run()


def test_a_missing_extra_names_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "dask.array", None)
    monkeypatch.delitem(sys.modules, "sigstab.dask")
    with pytest.raises(ImportError, match=r'pip install "sigstab\[dask\]"'):
        importlib.import_module("sigstab.dask")


def test_a_cluster_of_two_processes(tmp_path):
    from distributed import Client, LocalCluster

    x = simulate(EXAMPLE_2, 40_000, np.random.default_rng(1)).reshape(-1, 2)
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # or its health pages take port 8787
        local_directory=tmp_path,
    )
    with cluster, Client(cluster) as client:
        assert len({os.getpid(), *client.run(os.getpid).values()}) == 3
        track = sigstab.dask.sliding_fit(da.from_array(x, (1111, 1)), (4, 3), 512, 100)
        expected = sigstab.sliding_fit(x, (4, 3), 512, 100)
        assert_identical(track.compute(), expected)
        kept = track.persist()
        assert_array_equal(kept.ar.compute(), expected.ar)
        assert_identical(client.compute(kept).result(), expected)
        lazy = sigstab.dask.sliding_fit_var(da.from_array(x, (1111, 1)), 4, 512, 100)
        assert_same_bits(lazy.persist().compute(), sigstab.sliding_fit_var(x, 4, 512, 100))
        assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


@pytest.mark.parametrize(("chunks", "hop"), [((3, 70), 33), ((1, 1000), 33), ((2, 450), 500)])
def test_a_joint_track_is_that_of_memory(chunks, hop):
    x = np.random.default_rng(0).standard_normal((3, 2000)).cumsum(1)
    x[1, 700:705] = np.nan
    lazy = sigstab.dask.sliding_fit_var(da.from_array(x, chunks), 2, 300, hop, axis=1, fs=5)
    expected = sigstab.sliding_fit_var(x, 2, 300, hop, axis=1, fs=5)
    assert_same_bits(lazy.compute(), expected)
    for name in ("ar", "sigma2", "mean", "status", "time"):
        assert getattr(lazy, name).shape == getattr(expected, name).shape
        assert_array_equal(getattr(lazy, name).compute(), getattr(expected, name))
    assert not hasattr(lazy, "ma")
