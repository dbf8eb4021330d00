"""Errors that say which file they are about."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager

from prism_ros.errors import InputError


@contextmanager
def errors_name(path: str | os.PathLike[str]) -> Iterator[None]:
    """Start the message of any InputError with the path, once, and keep the error's class."""
    prefix = f"{os.fspath(path)}: "
    try:
        yield
    except InputError as error:
        if not str(error).startswith(prefix):
            error.args = (prefix + str(error),)
        raise
