import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[2] / "examples" / "moses_1994.py"


def test_more_lags_bring_the_first_example_to_the_bound(tmp_path):
    picture = tmp_path / "moses.svg"
    command = [sys.executable, "-X", "utf8", "-W", "error", EXAMPLE, picture, "--trials", "40"]
    lines = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout.splitlines()
    # A row is the example and the method in 22 characters, then the error over the bound at each nz.
    step_1, three_step, refined = ([float(cell) for cell in line[22:].split()] for line in lines[2:5])
    assert min(step_1) > 3
    assert three_step[0] > 3
    # The mean of 40 chi-squares with 9 degrees of freedom, over 9, has a deviation of 0.075.
    assert [three_step[-1], refined[-1]] == pytest.approx([1, 1], abs=0.3)
    assert "</svg>" in picture.read_text(encoding="utf-8")
