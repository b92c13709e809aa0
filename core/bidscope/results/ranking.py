"""The sentence that says which format serves the seller, or the buyer, best."""

from __future__ import annotations

from collections.abc import Collection

from bidscope.model.game import Game
from bidscope.results.accuracy import total_accuracy
from bidscope.results.display import format_money, in_sentence, paired
from bidscope.results.outcome import Outcome


def ranking(game: Game, outcomes: Collection[Outcome]) -> str:
    """How the two outcomes with the best totals compare."""
    if min(outcome.unsold for outcome in outcomes) >= 1:
        cause = "no bidder can meet the reserve" if game.participations.any() else "nobody takes part"
        return f"Nothing is {'sold' if game.side == 'sale' else 'bought'}: {cause}."
    leaders = sorted(outcomes, key=lambda outcome: -game.sign * outcome.total)[:2]
    first, second = (outcome for outcome in outcomes if outcome in leaders)
    accuracy, labels = total_accuracy(game, first, second), (first.label, second.label)
    by_total = _ranked(game, labels, first.total, second.total, accuracy)
    # The formats may trade at different rates, so their payments alone could mislead.
    outside_counts = by_total != _ranked(game, labels, first.payment, second.payment, accuracy)
    return f"{by_total} on average{', counting the outside option' * outside_counts}."


def _ranked(game: Game, labels: tuple[str, str], first: float, second: float, accuracy: float) -> str:
    """How the amount under one format compares with that under another, in words."""
    sale = game.side == "sale"
    verb, gap = "earn" if sale else "cost", abs(first - second)
    # A long tail widens the value range, which must not round the amounts away.
    scale = min(game.scale, 100 * max(abs(first), abs(second), 1e4 * accuracy))
    if gap <= accuracy:
        both = paired(labels[0], "and", labels[1])
        return f"{both} {verb} the same, {format_money(first, scale)}"
    first_leads = (first > second) == sale
    better, worse = labels if first_leads else labels[::-1]
    base = second if first_leads else first
    percent = 100 * gap / base if base > 0 else 0.0
    share = f" ({percent:,.1f}%)" if 0.05 <= percent < 1e4 else ""
    margin = f"{format_money(gap, scale)}{share} {'more' if sale else 'less'}"
    return f"{better} {verb}s {margin} than {in_sentence(worse)}"
