import numpy as np
import pytest
from numpy.testing import assert_allclose

from reference.running import refusal
from sigstab._cli import pictures
from sigstab._cli.main import main

NOISE = np.random.default_rng(0).standard_normal(2000)
TONE = np.sin(2 * np.pi * np.arange(2000) / 20) + NOISE / 100


@pytest.fixture
def draw(tmp_path, monkeypatch):
    """Runs a command on some channels at 100 Hz, and gives the axes of its picture."""
    figures = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pictures, "_save", lambda figure, *_: figures.append(figure))

    def run(command, channels, *flags):
        np.save("x.npy", np.column_stack(channels))
        assert main([command, "x.npy", "--fs", "100", "--order", "2", "--plot", "x.png", *flags]) == 0
        return figures.pop().axes

    return run


def test_channels_share_one_colour_scale_and_constant_ones_are_labelled(draw):
    loud, faint, constant, absent, scale = draw("track", [NOISE, NOISE / 90, 0 * NOISE + 2.5, NOISE * np.nan])
    bottom, top = loud.images[0].get_clim()
    assert faint.images[0].get_clim() == scale.get_ylim() == (bottom, top)
    assert_allclose(loud.images[0].get_array() - faint.images[0].get_array(), 20 * np.log10(90))
    assert bottom <= faint.images[0].get_array().min()
    for ax, label in ((constant, "constant at 2.5"), (absent, "no samples")):
        assert (len(ax.images), [text.get_text() for text in ax.texts]) == (0, [label])


@pytest.mark.parametrize("ratio", [110, 1e7])
def test_channels_far_apart_get_a_scale_each(draw, ratio):
    loud, faint, *scales = draw("track", [TONE, TONE / ratio])
    limits = [ax.images[0].get_clim() for ax in (loud, faint)]
    assert_allclose([scale.get_ylim() for scale in scales], limits)
    assert_allclose(np.subtract(*limits), 20 * np.log10(ratio))


def test_a_range_and_a_log_axis(draw):
    ax = draw("track", [TONE], "--plot-range", "1:20", "--plot-log")[0]
    assert (ax.get_yscale(), ax.get_ylim()) == ("log", (1, 20))
    [mesh] = ax.collections
    assert_allclose(mesh.get_coordinates()[mesh.get_array().argmax(axis=0), 0, 1], 5, rtol=0.02)
    assert draw("track", [TONE], "--plot-log", "--window", "2s")[0].get_ylim() == (0.5, 50)
    assert draw("track", [TONE], "--max-frequency", "9")[0].get_ylim() == (0, 9)
    ax = draw("fit", [TONE], "--plot-range", "0:20", "--plot-log")[0]
    assert (ax.get_xscale(), ax.get_xlim()) == ("log", (0.05, 20))
    assert "half the sample rate" in refusal("track", "x.npy", "--plot", "x.png", "--plot-range", "1:20")


@pytest.mark.parametrize(
    ("terminal", "flags", "rows"), [(1, (), False), (1, ("-o", "-"), True), (0, (), True)]
)
def test_a_picture_alone_does_not_flood_a_terminal(draw, monkeypatch, capsys, terminal, flags, rows):
    monkeypatch.setattr("sys.stdout.isatty", lambda: terminal)
    draw("track", [TONE], *flags)
    out, err = capsys.readouterr()
    assert (out.startswith("time,"), "-o writes the rows" in err) == (rows, not rows)
