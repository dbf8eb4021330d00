"""Errors that say which file they are about."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from prism_ros.errors import InputError, NothingMeasured


@contextmanager
def errors_name(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn any InputError or OSError into an InputError that starts with the path, once."""
    prefix = f"{os.fspath(path)}: "
    try:
        yield
    except OSError as error:
        raise InputError(f"{prefix}cannot be read: {error.strerror or error}") from error
    except InputError as error:
        if str(error).startswith((prefix, f"{Path(path)}: ")):
            raise
        kind = NothingMeasured if isinstance(error, NothingMeasured) else InputError
        raise kind(prefix + str(error)) from error
