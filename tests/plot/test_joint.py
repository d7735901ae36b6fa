import numpy as np
import pytest
from numpy.testing import assert_allclose

import sigstab
import sigstab.plot
from reference import joint

SHAPES = joint.standing_waves(2, 4)
X = joint.structure(np.random.default_rng(0), [0.1, 0.2], 0.01, SHAPES, 6000)


def test_each_shape_is_drawn_about_its_own_axis():
    ax = sigstab.plot.mode_shapes(sigstab.fit_var(X, 20, fs=10).modes(), names=["a", "$^$", "c", "d"])
    ax.figure.canvas.draw()
    solid = np.array([line.get_xdata() for line in ax.lines if line.get_marker() == "o"])
    assert joint.mac(solid - [[0], [1]], SHAPES).min() > 0.99
    assert_allclose([float(label.get_text().split()[0]) for label in ax.get_xticklabels()], [1, 2], rtol=0.01)


def test_a_cell_is_the_mean_from_its_column_to_its_row():
    x = joint.simulate(*joint.five_channels(), 2000, np.random.default_rng(1))
    model = sigstab.fit_var(np.c_[x, np.zeros(2000)], 3)
    ax = sigstab.plot.connectivity(model, "granger")
    cells = ax.images[0].get_array().filled(np.nan)
    assert_allclose(cells, np.where(np.eye(6), np.nan, model.granger()), atol=0.02)
    assert len(ax.collections[0].get_segments()) == 20


def test_a_joint_track_is_drawn_and_followed():
    track = sigstab.sliding_fit_var(X, 20, 2000, 1000)
    ax = sigstab.plot.mode_tracks(track, near=track[0].modes(low=0.15))
    assert_allclose(ax.collections[0].get_offsets()[:, 1], [0.2] * 5, rtol=0.01)


def test_a_silent_record_draws():
    model = sigstab.fit_var(np.zeros((100, 3)), 2)
    assert "No mode" in sigstab.plot.mode_shapes(model.modes()).texts[0].get_text()
    assert sigstab.plot.connectivity(model, "pdc").images[0].get_array().mask.all()
    assert not len(sigstab.plot.mode_tracks(model[None]).collections[0].get_offsets())


def test_mistakes():
    track = sigstab.sliding_fit_var(X, 4, 3000, 3000)
    with pytest.raises(TypeError, match=r"VAREstimate\.modes"):
        sigstab.plot.mode_shapes(sigstab.fit(X[:, 0], 4).modes())
    with pytest.raises(ValueError, match=r"track\[i\]"):
        sigstab.plot.mode_shapes(track.modes())
    with pytest.raises(ValueError, match=r"track\[i\]"):
        sigstab.plot.connectivity(track, "pdc")
    with pytest.raises(ValueError, match="each of 4 channels"):
        sigstab.plot.connectivity(track[0], "pdc", names=["a"])
    with pytest.raises(ValueError, match="windows"):
        sigstab.plot.mode_tracks(track[0])
