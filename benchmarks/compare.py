"""Runs sigstab beside its peers on the same data and one thread, and draws accuracy against time.

    pip install -e ".[bench]"
    python benchmarks/compare.py [--quick] [--only PART] [--plot FILE]

R's arima joins in if Rscript is on the path. A full run takes about twelve minutes.
"""

import os

# Read by the libraries as they load, and inherited by R.
os.environ.update({f"{pool}_NUM_THREADS": "1" for pool in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON")})
os.environ.update(VECLIB_MAXIMUM_THREADS="1", POLARS_MAX_THREADS="1")

import argparse
import importlib.util
import warnings
from pathlib import Path

from comparison import kernels, report
from comparison.cases import cases
from comparison.contenders import CONTENDERS


def compare_fits(quick, plot):
    versions = {contender.package: contender.version() for contender in CONTENDERS}
    report.print_versions(versions)
    results = []
    for case in cases(quick):
        report.print_case(case)
        entered = [each for each in CONTENDERS if versions[each.package] and each.enters(case)]
        # Recorded as well, since statsmodels turns its warnings back on as it loads.
        with warnings.catch_warnings(record=True):
            warnings.simplefilter("ignore")
            scores = case.score({each: each.run(case) for each in report.progress(entered)})
        report.print_scores(scores)
        results.append((case, scores))
    if importlib.util.find_spec("matplotlib"):
        report.draw(results, plot)
        print(f"\nWrote {plot}")
    else:
        print("\nSkipped the picture: matplotlib is not installed")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="a few windows only, to see that it runs")
    parser.add_argument("--only", choices=("fits", "kernels"), help="run one of the two parts")
    parser.add_argument("--plot", type=Path, default="compare.png", help="the picture (%(default)s)")
    args = parser.parse_args()
    if not args.plot.parent.is_dir() or args.plot.suffix not in (".png", ".svg", ".pdf"):
        parser.error(f"--plot must be a .png, .svg or .pdf file in a folder that exists, got {args.plot}")

    report.print_machine()
    if args.only != "kernels":
        compare_fits(args.quick, args.plot)
    if args.only != "fits":
        budget = 0.1 if args.quick else 0.5
        kernels.print_ratios(budget)
        kernels.print_share_of_peak(budget)


if __name__ == "__main__":
    main()
