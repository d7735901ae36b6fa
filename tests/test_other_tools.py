"""Other packages' own objects. `.ci/other-tools` installs the packages, and runs these and their page."""

import doctest
import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import sigstab
from reference.signals import ROOT

pytestmark = [pytest.mark.other_tools, pytest.mark.filterwarnings("ignore::DeprecationWarning")]
X = sigstab.ARMA([1, -1.2, 0.8]).simulate(2000, rng=0).reshape(2, 1000)


@pytest.mark.filterwarnings("ignore:pkg_resources is deprecated")  # BrainFlow imports it
def test_the_recipes():
    page = ROOT / "docs" / "other-tools.md"
    text = re.sub(r"(?m)^```.*", "", page.read_text(encoding="utf-8"))
    test = doctest.DocTestParser().get_doctest(text, {"__name__": "__main__"}, page.name, str(page), 0)
    report = []
    outcome = doctest.DocTestRunner().run(test, out=report.append)
    assert outcome.attempted == text.count(">>> ")
    assert not outcome.failed, "".join(report)


def test_traces_keep_their_gaps_and_are_not_read_sample_by_sample(monkeypatch):
    import obspy

    traces = [obspy.Trace(row) for row in np.ma.masked_greater(X, 5)]
    monkeypatch.setattr(obspy.Trace, "__getitem__", None)
    expected = sigstab.fit(np.where(X > 5, np.nan, X), 2, axis=-1).ar
    assert_array_equal(sigstab.fit(traces[0], 2).ar, expected[0])
    for many in traces, obspy.Stream(traces):
        assert_array_equal(sigstab.fit(many, 2, axis=-1).ar, expected)


def test_a_data_array_with_dropped_times_draws_a_warning():
    import xarray

    import sigstab.dask

    array = xarray.DataArray(X, {"depth": [1, 50], "time": np.arange(1000) / 160})
    assert_array_equal(sigstab.fit(array, 2, axis=1).ar, sigstab.fit(X, 2, axis=1).ar)
    dropped = array.drop_isel(time=[400, 700])
    with pytest.warns(UserWarning, match="skips ahead at 2 of"):
        sigstab.fit(dropped, 2, axis=-1)
    with pytest.warns(UserWarning, match="skips ahead at 2 of"):
        sigstab.dask.sliding_fit(dropped.chunk(time=300), 2, 200, axis=1)
    with pytest.raises(TypeError, match=r"\.chunk\(\)"):
        sigstab.dask.sliding_fit(array, 2, 200, axis=1)


def test_an_object_of_mne_is_told_what_to_pass():
    import mne

    raw = mne.io.RawArray(X, mne.create_info(2, 160), verbose=False)
    with pytest.raises(TypeError, match=r"RawArray.*get_data\(\)"):
        sigstab.fit(raw, 2)
