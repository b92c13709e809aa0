"""Time the estimator on 120,000 bids against a plain kernel sum, and the command on a file of 1.2 million."""

from __future__ import annotations

import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import bidscope as bs

_COMMAND = "import sys; from bidscope_dashboard.cli import main; sys.exit(main())"


def uniform_bids(count: int) -> pd.DataFrame:
    """Three bidders with uniform values, who each bid two thirds of theirs."""
    values, place = np.random.default_rng(1).uniform(size=count), np.arange(count)
    return pd.DataFrame({"auction": place // 3, "bidder": place % 3, "value": values, "bid": values * 2 / 3})


def kernel_seconds(bids: np.ndarray, points: int = 200) -> float:
    """The time of a Gaussian kernel summed directly at every bid, scaled up from a few."""
    started = time.process_time()
    for point in bids[:points]:
        np.exp(-(((bids - point) / 0.02) ** 2) / 2).sum()
    return (time.process_time() - started) * len(bids) / points


def main() -> None:
    table = uniform_bids(120_000)
    bids, times = bs.read_bids(table), []
    for _ in range(6):
        started = time.process_time()
        found = bs.estimate(bids)
        times.append(time.process_time() - started)
    seconds, direct = statistics.median(times[1:]), kernel_seconds(table["bid"].to_numpy())
    print(f"120,000 bids, with bands: {seconds:.3f} s (target 0.1), RMSE {found.rmse:.4f} (target 0.0025)")
    print(f"A direct kernel sum takes {direct / seconds:,.0f} times as long")

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "bids.csv"
        uniform_bids(1_200_000).to_csv(path, index=False, float_format="%.8f")
        started = time.perf_counter()
        subprocess.run([sys.executable, "-c", _COMMAND, "estimate", str(path)], check=True, capture_output=True)
        seconds = time.perf_counter() - started
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    megabytes = used.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(
        f"1.2 million bids, read and estimated by the command: {seconds:.1f} s (target 10), "
        f"{megabytes:.0f} MB (target 1,000)"
    )


if __name__ == "__main__":
    main()
