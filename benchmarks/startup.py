"""What a command costs from a cold start of Python to its exit, nearly all of which goes on imports.

Run ``python benchmarks/startup.py``. With ``--beside PYTHON``, the Bidscope that is installed for that interpreter is
measured too, turn and turn about. The ratio compares releases only if both have the same Python and dependencies.
"""

from __future__ import annotations

import argparse
import os
import statistics
import subprocess
import sys

RUNS = 11
COMMAND = ("-m", "bidscope_dashboard")
TASKS = {
    "bidscope solve gayle-richard-1": (*COMMAND, "solve", "gayle-richard-1"),
    "import bidscope": ("-c", "import bidscope"),
    "The libraries that a solve needs": ("-c", "import param, scipy.linalg, scipy.optimize, scipy.special"),
}


def cpu_seconds(python: str, environment: dict[str, str], arguments: tuple[str, ...]) -> float:
    """The processor time of one run. Only Unix counts a child's."""
    before = os.times()
    subprocess.run([python, *arguments], env=environment, stdout=subprocess.DEVNULL, check=True)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", metavar="PYTHON", help="an interpreter with another release installed")
    beside = parser.parse_args().beside
    interpreters = [(sys.executable, dict(os.environ))]
    if beside:  # This interpreter's PYTHONPATH would hide the other's installed release.
        interpreters.append((beside, {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}))

    print(f"{'Median processor time, in ms':40}{'This':>8}" + f"{'Beside':>8}{'Ratio':>8}" * bool(beside))
    for label, arguments in TASKS.items():
        # The first run is dropped, since it may have to compile the modules.
        runs = [[1000 * cpu_seconds(*each, arguments) for each in interpreters] for _ in range(RUNS + 1)][1:]
        own, *others = map(statistics.median, zip(*runs, strict=True))
        print(f"{label:40}{own:8.0f}" + "".join(f"{other:8.0f}{own / other:8.2f}" for other in others))


if __name__ == "__main__":
    main()
