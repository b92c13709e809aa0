"""Outcomes over a grid of settings, in parallel if asked, and kept through an interruption."""

from __future__ import annotations

import sys
import time
from collections.abc import Generator, Mapping
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bidscope.errors import InputError
from bidscope.files import FilePath
from bidscope.formats import formats_of
from bidscope.model.auction import Auction
from bidscope.parallel import Progress, counting, parallel_map
from bidscope.studies.sweep_checkpoint import SweepCheckpoint
from bidscope.studies.sweep_plan import Plan, Solved, solve_points
from bidscope.writing import check_sheet, check_writable, csv_pieces, is_workbook, with_cautions, write_table

if TYPE_CHECKING:
    import pandas as pd

_LONGEST_RUN = 16  # points that a worker solves one from another, and that an interruption can lose


def sweep(
    auction: Auction,
    vary: Mapping[str, Any],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    output: FilePath | None = None,
    restart: bool = False,
    progress: Progress = False,
) -> pd.DataFrame:
    """Compare the formats at every combination of some settings, up to 100,000 points.

    Parameters
    ----------
    auction
        Gives the settings that do not vary.
    vary
        Values by path, such as ``"reserve"`` or ``"H.distribution.sigma"``: a list, or text such as ``"0:4:41"``.
    jobs
        The number of local processes.
    scheduler
        The address of a Dask scheduler, in place of ``jobs``.
    output
        A CSV file or an ``.xlsx`` workbook for the rows. If the sweep is interrupted, the same call takes up where it
        stopped. An older file of that name stays whole until the sweep is finished.
    restart
        Whether to discard an unfinished sweep in ``output``. Otherwise one of other settings raises `InputError`.
    progress
        Whether to show a bar on standard error, or a function to call with the points done and due.

    Returns
    -------
    pandas.DataFrame
        A row per point and format: the varied settings, ``format``, the outcome's keys, and ``error``, which is empty
        unless the point failed. A key that is also a varied setting ends in ``_used``.

    Examples
    --------
    >>> import bidscope as bs
    >>> auction = bs.Auction(bidders=[bs.Bidder(name="U", count=2)])
    >>> rows = bs.sweep(auction, {"U.count": [3, 4]})
    >>> rows[rows["format"] == "first_price"]["revenue"].round(4).tolist()
    [0.5, 0.6]
    """
    plan = Plan.of(auction, vary)
    resume_file = _checkpoint_beside(output, plan)
    if resume_file and restart:
        resume_file.points.clear()
    elif resume_file and resume_file.foreign:
        raise InputError(
            f"{output} holds an unfinished sweep of another scenario, other values or another release. Run that one "
            "again to finish it, name another file, or discard it with --restart (in Python, restart=True)."
        )
    solved: dict[int, Solved] = resume_file.points if resume_file else {}
    solved |= {number: plan.with_totals(number, result) for number, result in solved.items()}
    batches = _solve(plan, [number for number in range(plan.size) if number not in solved], jobs, scheduler)
    if progress and solved and not callable(progress):
        print(f"Resuming: {len(solved):,} of {plan.size:,} points are done.", file=sys.stderr)

    def save() -> pd.DataFrame:
        table = plan.table(solved)
        if output is not None:
            write_table(output, table, auction.cautions)
        return table

    shows_progress = output is not None and resume_file is not None and _replaceable(Path(output), plan, solved)
    due = 0.0
    try:
        with closing(batches), counting(progress, plan.size, done=len(solved)) as advance:
            for batch in batches:
                (resume_file.add if resume_file else solved.update)(batch)
                advance(len(batch))
                if shows_progress and (began := time.monotonic()) > due:
                    save()
                    # The checkpoint has every row, so a long table need be rewritten only now and then.
                    due = began + 1 + len(solved) / 100
    except BaseException:
        if shows_progress and solved:
            save()
        raise
    table = save()
    if resume_file:
        resume_file.path.unlink(missing_ok=True)
    return table


def _checkpoint_beside(output: FilePath | None, plan: Plan) -> SweepCheckpoint | None:
    """The checkpoint beside the output, unless that is a pipe or a device."""
    if output is None:
        return None
    path = Path(output)
    check_writable(path)
    if is_workbook(path):
        check_sheet(plan.size * len(formats_of(plan.auction)))
    if path.exists() and not path.is_file():
        return None
    return SweepCheckpoint(path.with_name(path.name + ".resume"), plan.fingerprint())


def _replaceable(output: Path, plan: Plan, solved: Mapping[int, Solved]) -> bool:
    """Whether unfinished rows may go to the output: it is new, or it holds just the rows that are being resumed."""
    if is_workbook(output):
        return False
    if not output.exists():
        return True
    rows = with_cautions(plan.table(solved), plan.auction.cautions)
    return bool(solved) and output.read_bytes() == b"".join(csv_pieces([rows]))


def _solve(
    plan: Plan, numbers: list[int], jobs: int, scheduler: str | None
) -> Generator[dict[int, Solved], None, None]:
    """The results as they come. Each worker takes a run of neighbours, so that it has warm starts too."""
    if jobs == 1 and scheduler is None:
        results = solve_points(plan.auction, map(plan.point, numbers))
        yield from ({number: result} for number, result in zip(numbers, results, strict=True))
        return
    length = min(max(2, len(numbers) // 32), _LONGEST_RUN)
    runs = [numbers[first : first + length] for first in range(0, len(numbers), length)]
    points = [[plan.point(number) for number in run] for run in runs]
    solve_run = partial(_solve_run, plan.auction.to_dict())
    with closing(parallel_map(solve_run, points, jobs=jobs, scheduler=scheduler)) as answers:
        for place, answer in answers:
            yield dict(zip(runs[place], answer, strict=True))


def _solve_run(settings: dict[str, Any], points: list[dict[str, Any]]) -> list[Solved]:
    return list(solve_points(Auction.from_dict(settings), points))
