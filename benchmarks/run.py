"""Run every speed benchmark, one after another. Use an idle machine.

    source scripts/activate && python benchmarks/run.py [--vitallens PYTHON]

Options go to command_line.py.
"""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
BENCHMARKS = ("command_line", "front_end", "paper", "estimator", "nodes")


def main():
    environment = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    failed = []
    for name in BENCHMARKS:
        print(f"\n== {name}", flush=True)
        if name == "nodes" and importlib.util.find_spec("rclpy") is None:
            print("left out: it needs ROS 2; run scripts/setup and source scripts/activate")
            continue
        options = sys.argv[1:] if name == "command_line" else []
        if subprocess.call([sys.executable, HERE / f"{name}.py", *options], env=environment):
            failed.append(name)
    return f"failed: {', '.join(failed)}" if failed else 0


if __name__ == "__main__":
    sys.exit(main())
