"""Watch one swing mode of a simulated power grid, and raise an alarm once it is surely too lightly damped.

python examples/damping_monitor.py [-o damping.png] [--seed 0] [--knock 30]

A line trips in the 15th minute, and the grid rings. A window that opens on that ringing sees no cause for it,
and takes it for light damping. Such a window has doubts, so the monitor passes over it.
"""

import argparse

import numpy as np
from matplotlib import pyplot

import sigstab
import sigstab.plot

FS = 5  # Hz; a phasor unit's 30 frames a second, after sigstab.Decimator(6)
MINUTE = 60 * FS
MODES = [0.25, 0.6]  # Hz
WATCHED = (0.5, 0.7)  # the band of the second
LIMIT = 0.04  # the least damping ratio that the operator accepts
KNOCK_AT = 15 * MINUTE - 1  # just before a window opens, which is the worst case


def true_damping(minutes):
    """A line is loaded more and more from the 40th minute to the 60th."""
    return np.interp(minutes, [40, 60], [0.07, 0.01])


def swing(frequency, damping, knock, rng):
    """An oscillator with a damping ratio for each sample, shaken by the load and knocked once."""
    poles = np.exp(2 * np.pi * frequency / FS * (1j - damping / np.sqrt(1 - damping**2)))
    x, state = np.empty(len(poles)), 0j
    shocks = rng.standard_normal(len(poles))
    shocks[KNOCK_AT] += knock / np.sqrt(2 - 2 * abs(poles[KNOCK_AT]) ** 2)
    for t, (pole, shock) in enumerate(zip(poles, shocks, strict=True)):
        state = pole * state + shock
        x[t] = state.real
    return x


def sensor(knock, rng):
    """Yields 90 minutes, a second at a time."""
    minutes = np.arange(90 * MINUTE) / MINUTE
    x = swing(MODES[0], np.full(len(minutes), 0.08), knock, rng)
    x += swing(MODES[1], true_damping(minutes), knock, rng)
    yield from (x + 0.5 * rng.standard_normal(len(x))).reshape(-1, FS)


def is_too_low(mode):
    """The estimate scatters, so the whole of its error bar must be below the limit. NaN is no alarm."""
    return mode.damping + 2 * mode.damping_stderr < LIMIT


def draw(track):
    figure, (above, below) = pyplot.subplots(2, sharex=True, figsize=(8, 6), layout="constrained")
    sigstab.plot.mode_tracks(track, ax=above, near=[MODES[1]], band=(0.56, 0.64), color_by="damping")
    mode = track.strongest_mode(*WATCHED)
    trusted = track.doubts == 0
    percent, reach = 100 * mode.damping, np.where(trusted, 200 * mode.damping_stderr, np.nan)
    below.fill_between(track.time, percent - reach, percent + reach, alpha=0.3, label="Two standard errors")
    below.plot(track.time, percent, label="Estimate, at the window's centre")
    below.plot(track.time, 100 * true_damping(track.time / 60), "k--", label="Truth")
    below.plot(track.time, np.where(is_too_low(mode) & trusted, percent, np.nan), "r.", label="Alarm")
    below.axhline(100 * LIMIT, color="r", linewidth=0.8)
    below.set(xlabel="Time (s)", ylabel=f"Damping near {MODES[1]} Hz (%)", ylim=(0, None))
    below.legend(loc="upper right", fontsize="small")
    above.set_xlabel("")
    return figure


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("-o", "--output", default="damping.png")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--knock", type=float, default=30, help="its size over the usual swing")
    arguments = parser.parse_args()

    stream = sigstab.SlidingARMA((4, 4), window=10 * MINUTE, hop=MINUTE // 2, fs=FS)
    history, alarm = [], False
    for block in sensor(arguments.knock, np.random.default_rng(arguments.seed)):
        for estimate in stream.process(block):
            history.append(estimate)
            mode = estimate.strongest_mode(*WATCHED)
            if not estimate.doubts and is_too_low(mode) != alarm:
                alarm = not alarm
                print(
                    f"{estimate.end / MINUTE:4.1f} min  {'ALARM' if alarm else 'clear'}  "
                    f"{mode.frequency:.3f} Hz, damping {mode.damping:.1%} +- {mode.damping_stderr:.1%}"
                )
    draw(sigstab.concatenate(history)).savefig(arguments.output)
    print(f"wrote {arguments.output}")


if __name__ == "__main__":
    main()
