"""Sharing the solver's time among several attempts at one problem.

Which attempt suits a hard auction cannot be told beforehand: one that sticks for seconds on one mesh may finish at once
on another. So attempts take turns. Turns go by a count of the work done, never by the clock, so that an auction gives
the same digits on every run. The clock only ends the whole search.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from bidscope.cancel import checkpoint
from bidscope.errors import OutOfTime

_OVERHEAD = 2000  # what any step costs, in unknowns


@dataclass
class Effort:
    """One attempt's work, counted as unknowns times Newton steps. A million take about half a second."""

    started: float
    seconds: float
    work: int = 0

    def step(self, unknowns: int) -> None:
        """Count a step that is about to be taken, or raise `OutOfTime`."""
        checkpoint()
        if time.thread_time() > self.started + self.seconds:
            raise OutOfTime.after(self.seconds)
        self.work += unknowns + _OVERHEAD


@dataclass(frozen=True)
class Attempt:
    """``run(effort)`` yields answers, and None wherever it can pause.

    It waits until the others have done the work ``delay``, and then does ``share`` times as much as each of them.
    """

    run: Callable[[Effort], Iterator]
    delay: float = 0.0
    share: float = 1.0


def in_turns(attempts: Sequence[Attempt], seconds: float) -> Iterator:
    """Every attempt's answers. The one that is furthest behind goes next, until all have ended or time is up."""
    started = time.thread_time()
    running = [(each, effort := Effort(started, seconds), each.run(effort)) for each in attempts]
    while running:
        standings = [attempt.delay + effort.work / attempt.share for attempt, effort, _ in running]
        turn = standings.index(min(standings))
        try:
            answer = next(running[turn][2])
        except StopIteration:
            del running[turn]
        else:
            if answer is not None:
                yield answer
