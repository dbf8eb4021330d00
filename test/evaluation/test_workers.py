"""Workers started by a process in which libraries have started threads."""

import os
import subprocess
import sys
from pathlib import Path

from support.command import plant_modules

SCRIPT = """
import signal, av, cv2, numpy
from prism_ros.cli.workers import run_each

def use_threads(count):
    image = numpy.zeros((1000, 1000, 3), numpy.uint8)
    cv2.setNumThreads(count)
    cv2.GaussianBlur(image, (9, 9), 0)
    av.VideoFrame.from_ndarray(image, "bgr24").to_ndarray(format="yuv420p", threads=count)

def job(name, show):
    signal.alarm(30)  # a worker that hangs ends itself
    use_threads(1)
    return open(name).read()

if __name__ == "__main__":
    use_threads(4)
    print(*run_each(job, ["a", "b"], 2, lambda share: None))
"""


def test_a_worker_neither_waits_for_threads_nor_imports_from_the_current_folder(tmp_path):
    (tmp_path / "run.py").write_text(SCRIPT)
    (folder := tmp_path / "data").mkdir()
    for name in "ab":
        (folder / name).write_text(name)
    mark = plant_modules(folder, "multiprocessing", "scipy", "socket")
    paths = [str(Path(__file__).parents[2]), *sys.path]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    command = [sys.executable, tmp_path / "run.py"]
    assert subprocess.check_output(command, env=environment, cwd=folder) == b"a b\n"
    assert not mark.exists()
