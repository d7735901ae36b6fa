"""Sliding windows. Unless a benchmark varies them: ARMA(4,4), window 1024, hop 64, 256 estimates."""

import numpy as np

import sigstab

from .processes import MODAL, TYPICAL, speech

ORDER, WINDOW, HOP, ESTIMATES = (4, 4), 1024, 64, 256


class _Process:
    """Times `process` on a stream whose first window is full, so that every call does the same work."""

    def prepare(self, order=ORDER, window=WINDOW, hop=HOP, channels=None, **options):
        x = TYPICAL.simulate(window + ESTIMATES * hop, channels)
        self.stream = sigstab.SlidingARMA(order, window, hop, channels=channels, **options)
        self.stream.process(x[:window])
        self.block = x[window:]

    def time_process(self, *_):
        # Reading the result counts any work that is put off until then.
        return self.stream.process(self.block).ar


class Method(_Process):
    params = ("refined", "three-step", "yule-walker", "ml")
    param_names = ("method",)

    def setup(self, method):
        self.prepare(method=method)


class Order(_Process):
    params = (((2, 0), (16, 0), (64, 0), (2, 1), (4, 4), (10, 4), (16, 8)),)
    param_names = ("order",)

    def setup(self, order):
        self.prepare(order=order)


class Lags(_Process):
    params = (("refined", "three-step"), (4, 16, 64))
    param_names = ("method", "nz")

    def setup(self, method, nz):
        self.prepare(method=method, nz=nz)


class Window(_Process):
    params = (128, 1024, 8192, 65_536)
    param_names = ("window",)

    def setup(self, window):
        self.prepare(window=window, nz=24)


class Modal(_Process):
    def setup(self):
        x = MODAL.simulate(5000 + 32 * 500)
        self.stream = sigstab.SlidingARMA(MODAL.order, 5000, 500)
        self.stream.process(x[:5000])
        self.block = x[5000:]


class Hop(_Process):
    params = (1, 16, 256, 2048)
    param_names = ("hop",)

    def setup(self, hop):
        self.prepare(hop=hop)


class Channels(_Process):
    params = (1, 4, 40)
    param_names = ("channels",)

    def setup(self, channels):
        self.prepare(channels=channels)


class SmallCalls(_Process):
    """The same samples and estimates in one call, a call for each hop, and a call for each sample."""

    def setup(self):
        self.prepare()
        self.hops, self.samples = np.split(self.block, ESTIMATES), self.block.tolist()
        self.idle = sigstab.SlidingARMA(ORDER, WINDOW, 1 << 20)

    def time_process_each_hop(self):
        return [self.stream.process(block).ar for block in self.hops]

    def time_push(self):
        return sum(map(self.stream.push, self.samples))

    def time_push_between_estimates(self):
        return sum(map(self.idle.push, self.samples))


class Speech:
    params = (((16, 0), (10, 4)),)
    param_names = ("order",)

    def setup(self, order):
        self.x = speech()

    def time_sliding_fit(self, order):
        sigstab.sliding_fit(self.x, order, 512, 128)


class Threads:
    params = ((1, 2, 4), (1, 8))
    param_names = ("workers", "channels")

    def setup(self, workers, channels):
        self.x = TYPICAL.simulate(2**18 // channels, channels)

    def time_sliding_fit(self, workers, channels):
        sigstab.sliding_fit(self.x, ORDER, WINDOW, HOP, workers=workers)


class Memory:
    """Peaks of the whole process. A stream's should not grow with the samples."""

    params = (2**18, 10 * 2**18)
    param_names = ("samples",)

    def setup(self, samples):
        self.block = TYPICAL.simulate(2**14)

    def peakmem_stream(self, samples):
        stream = sigstab.SlidingARMA(ORDER, WINDOW, 256)
        for _ in range(samples // len(self.block)):
            stream.process(self.block)

    def peakmem_sliding_fit(self, samples):
        sigstab.sliding_fit(np.resize(self.block, samples), ORDER, WINDOW, 256)


def timeraw_import():
    return "import sigstab", "import numpy"
