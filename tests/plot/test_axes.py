"""What every picture does with its axes and title."""

import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from matplotlib import pyplot

import sigstab
from sigstab import plot


@pytest.fixture(params=plot.__all__)
def draw(request):
    x = np.random.default_rng(0).standard_normal(500)
    model, track = sigstab.fit(x, (2, 1)), sigstab.sliding_fit(x, 4, 100)
    joint = sigstab.fit_var(x.reshape(-1, 2), 2)
    arguments = {
        "connectivity": (joint, "pdc"),
        "convergence": (x, (2, 1), 5),
        "mode_shapes": (joint.modes(),),
        "mode_tracks": (track,),
        "poles_zeros": (model,),
        "spectrogram": (track,),
        "spectrum": (model, x),
    }
    return partial(getattr(plot, request.param), *arguments[request.param])


def test_a_title_stays_text_and_no_other_figure_opens(draw, ax):
    figures = pyplot.get_fignums()
    title = r"cost in $\nonsense{$ and more"
    draw(ax=ax, title=title)
    ax.figure.draw_without_rendering()
    assert ax.get_title() == title
    assert pyplot.get_fignums() == figures


def test_without_axes_a_new_figure_is_labelled(draw):
    pyplot.switch_backend("agg")
    figures = pyplot.get_fignums()
    ax = draw()
    assert pyplot.get_fignums() == [*figures, ax.figure.number]
    pyplot.close(ax.figure)
    assert ax.get_xlabel()
    assert ax.get_ylabel()


def test_a_figure_is_not_taken_for_axes(draw, ax):
    with pytest.raises(TypeError, match="ax must be one matplotlib Axes"):
        draw(ax=ax.figure)


def test_without_matplotlib_the_error_says_what_to_install():
    code = "import sys; sys.modules['matplotlib'] = None; import sigstab.plot"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert 'pip install "sigstab[plot]"' in result.stderr.splitlines()[-1]
