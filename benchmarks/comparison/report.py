"""The tables and the picture of the comparison."""

import platform
import re
import sys
import textwrap
from pathlib import Path

import numpy as np

import sigstab

from .timing import duration

# Differences below this many nats, or this share of the bound, are drawn alike.
_SMALLEST_DRAWN = 0.01


def print_machine():
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    print(
        f"{named[1] if named else platform.machine()}, one thread, {sigstab.simd_path()} kernels; "
        f"{platform.system()}, Python {platform.python_version()}, NumPy {np.__version__}"
    )


def print_versions(versions):
    print(", ".join(f"{package} {version}" for package, version in versions.items() if version))
    if missing := [package for package, version in versions.items() if not version]:
        print("Skipped, not installed:", ", ".join(missing))
    print(
        "\nEvery fit takes the mean to be zero. Time is for one estimate: the median over the scored windows,"
        "\nthe mean over all windows for a stream, and one hop of samples for river."
        "\nA fit that failed or is unstable has an infinite error."
    )


def progress(contenders):
    for contender in contenders:
        if sys.stderr.isatty():
            print(f"{contender.name:40}", end="\r", file=sys.stderr, flush=True)
        yield contender


def print_case(case):
    print(f"\n{case.title}\n{case.measure}, on {case.count} windows:", flush=True)


def print_scores(scores):
    print(f"{'':38}{'time':>9}{'/ stream':>10}{'median':>10}{'90%':>10}{'failed':>8}{'unstable':>10}")
    reference = next(iter(scores.values())).seconds
    for contender, (seconds, median, tail, failed, unstable) in scores.items():
        ratio = seconds / reference
        timing = "" if np.isnan(seconds) else f"{duration(seconds):>9}{ratio:10,.{2 if ratio < 10 else 0}f}"
        print(f"{contender.name:38}{timing:19}{median:10,.2f}{tail:10,.2f}{failed:8}{unstable:10}")


def draw(results, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(18, 9), layout="constrained")
    contenders = dict.fromkeys(contender for _, scores in results for contender in scores)
    styles = _styles(contenders)
    *axes, key = figure.subplots(2, 3).flat
    for ax, (case, scores) in zip(axes, results, strict=True):
        for contender, score in scores.items():
            if np.isfinite(score.median):
                _draw_score(ax, score, styles[contender])
        xlabel = "Time for one estimate (s)"
        if left_out := [contender.name for contender, score in scores.items() if np.isinf(score.median)]:
            xlabel += "\n" + textwrap.fill(f"Mostly failed or unstable: {'; '.join(left_out)}", 70)
        ax.set(xscale="log", yscale="log", title=case.title, xlabel=xlabel, ylabel=case.measure)
        ax.grid(alpha=0.3)
    handles = [ax.plot([], [], label=contender.name, **style)[0] for contender, style in styles.items()]
    key.legend(handles=handles, loc="center")
    key.set_axis_off()
    figure.suptitle(
        "Lower and further left is better. Median, with a line up to the 90th percentile (dotted: "
        f"a failed or unstable fit). Errors under {_SMALLEST_DRAWN} are drawn at {_SMALLEST_DRAWN}."
    )
    figure.savefig(path)


def _styles(contenders):
    """A colour for each package and a marker for each of its methods."""
    methods = {}
    for contender in contenders:
        methods.setdefault(contender.package, []).append(contender)
    return {
        contender: {
            "color": f"C{i}",
            "fillstyle": "full" if i < 10 else "none",  # the colours repeat after ten
            "marker": "osD^v"[j],
            "markersize": 8,
            "linestyle": "none",
        }
        for i, group in enumerate(methods.values())
        for j, contender in enumerate(group)
    }


def _draw_score(ax, score, style):
    median, tail = np.maximum([score.median, score.tail], _SMALLEST_DRAWN)
    ax.plot(score.seconds, median, **style)
    top, dashes = (tail, "solid") if np.isfinite(tail) else (3 * median, "dotted")
    ax.vlines(score.seconds, median, top, color=style["color"], linestyle=dashes, linewidth=1)
