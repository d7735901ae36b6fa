"""The progress bar."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sigstab._readers.source import Source

_DELAY = 1.0  # seconds before it appears, so that short runs show none


@contextmanager
def progress_bar(source: Source, wanted: bool) -> Iterator[Callable[[], object]]:
    """Gives a function to call as the work goes on. Only a terminal gets a bar, and only for a file."""
    if wanted and not source.live and sys.stderr is not None and sys.stderr.isatty():
        try:
            from tqdm import tqdm
        except ImportError:
            pass
        else:
            layout = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
            with tqdm(total=1.0, bar_format=layout, delay=_DELAY, leave=False) as bar:
                yield lambda: bar.update(min(source.fraction_read(), 1.0) - bar.n)
            return
    yield lambda: None
