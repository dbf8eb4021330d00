"""Standard error: one-line messages, and a progress bar where a person is watching."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

BAD_INPUT = 2  # the exit status


def printable(text: str) -> str:
    """Text from a file or a file's name, with line breaks and terminal controls spelled out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def complain(level: str, message: str) -> None:
    print(f"prism: {level}: {printable(message)}", file=sys.stderr)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Give a function that takes the share done. It draws only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # no thread, for workers are forked while the bar is up
    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(total=1000, desc=printable(label), bar_format=layout, leave=False) as bar:
        yield lambda share: bar.update(round(1000 * share) - bar.n)


def bar_aside() -> AbstractContextManager[None]:
    """Take the progress bar off the terminal while something is printed."""
    if not sys.stderr.isatty():
        return nullcontext()
    from tqdm import tqdm

    return tqdm.external_write_mode()
