"""One job per input, in parallel processes, so that even a crash loses only its own input."""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
import sys
import tempfile
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any, TypeVar

from prism_ros.errors import InputError

T = TypeVar("T")
Progress = Callable[[float], None]  # takes the share done


def run_each(
    job: Callable[[str, Progress], T], inputs: Sequence[str], workers: int | None, show: Progress
) -> Generator[T | InputError, None, None]:
    """Each input's result or error, in the inputs' order. `workers` defaults to one per core."""
    if len(inputs) == 1:
        yield _attempt(job, inputs[0], show)
        return
    workers = workers or _core_count()
    running: dict[Any, tuple[int, BaseProcess]] = {}
    outcomes: dict[int, T | InputError] = {}
    shares = [0.0] * len(inputs)
    started = 0
    try:
        for awaited in range(len(inputs)):
            while awaited not in outcomes:
                while started < len(inputs) and len(running) < workers:
                    pipe, process = _start(job, inputs[started])
                    running[pipe] = started, process
                    started += 1
                for ready in wait(list(running)):
                    index, process = running[ready]
                    message = _receive(ready, process, inputs[index])
                    shares[index] = message if isinstance(message, float) else 1.0
                    if not isinstance(message, float):
                        (outcomes[index],) = message
                        del running[ready]
                        process.join()
                show(sum(shares) / len(inputs))
            yield outcomes.pop(awaited)
    finally:
        for _, process in running.values():
            process.terminate()
            process.join()


def _attempt(job: Callable[[str, Progress], T], name: str, show: Progress) -> T | InputError:
    try:
        return job(name, show)
    except InputError as error:
        return error


def _start(job: Callable[[str, Progress], T], name: str) -> tuple[Connection, BaseProcess]:
    ours, theirs = multiprocessing.Pipe(duplex=False)
    process = _process_type(job)(target=_work, args=(job, name, ours, theirs), daemon=True)
    process.start()
    theirs.close()  # so that the worker's death reads as the pipe's end
    return ours, process


def _process_type(job: object) -> type[BaseProcess]:
    """Fork, which is quick, only from a process with one thread, as the command itself is.

    A fork copies OpenCV's and FFmpeg's thread pools without their threads, and the copy waits for
    them for ever.
    """
    tasks = Path("/proc/self/task")
    if tasks.is_dir() and len(list(tasks.iterdir())) == 1:
        return multiprocessing.get_context("fork").Process
    try:
        pickle.dumps(job)
    except (pickle.PicklingError, AttributeError, RuntimeError, TypeError):  # it cannot be sent
        return multiprocessing.get_context("fork").Process
    from multiprocessing import forkserver

    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["scipy.signal"])  # most of a worker's start-up
    # The server starts with `python -c`, which imports from its current folder. Its workers then
    # take this process's folder and import path.
    here = os.getcwd()
    with tempfile.TemporaryDirectory() as empty:
        os.chdir(empty)
        try:
            forkserver.ensure_running()
        finally:
            os.chdir(here)
    return context.Process


def _work(
    job: Callable[[str, Progress], T], name: str, parents: Connection, pipe: Connection
) -> None:
    """Send shares done as floats, then the outcome in a tuple."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C, by ending its workers
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # unwinding removes temporary files
    parents.close()  # so that the parent's death breaks the pipe, and ends this process too
    with suppress(BrokenPipeError):
        pipe.send((_attempt(job, name, lambda share: pipe.send(float(share))),))


def _receive(pipe: Any, process: BaseProcess, name: str) -> Any:
    try:
        return pipe.recv()
    except (EOFError, OSError):
        process.join()
        return (
            InputError(f"{name}: its worker died (exit code {process.exitcode}); try it alone"),
        )


def _core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
