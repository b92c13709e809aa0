"""What a student's page shows, as plain data. Nothing else reaches a student, so it holds nobody else's value."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from bidscope_dashboard.classroom.common_value import common_words
from bidscope_dashboard.classroom.room import Room
from bidscope_dashboard.classroom.rounds import Place, Round
from bidscope_dashboard.classroom.storage import Seat
from bidscope_dashboard.classroom.treatment import Treatment

_HISTORY = 30  # rounds


def page_of(room: Room, seat: Seat) -> dict[str, Any]:
    """One seat's page. Hold the room's lock."""
    if room.deleted or seat.removed:
        return {"gone": "This class has ended." if room.deleted else "The host has removed your seat."}
    current, places = room.round, room.places[seat.number]
    closed = [(place, _treatment_of(room, place)) for place in places if room.records[place.round].closed]
    played = [(place, treatment) for place, treatment in closed if not place.robot and place.value is not None]
    page: dict[str, Any] = {
        "name": seat.name,
        "number": seat.number,
        "history": [_row(*pair) for pair in reversed(closed[-_HISTORY:])],
        "total": played[-1][1].text(sum(place.profit(one.game.side) for place, one in played)) if played else "0",
        "told": " or ".join(dict.fromkeys(_told(treatment) for _, treatment in closed)).capitalize(),
    }
    if current is not None and (place := current.by_seat.get(seat.number)):
        return page | _open_round(current, place)
    if current is None and closed:
        return page | {"status": _result(room, *closed[-1])}
    wait = "A round is under way. You join the next one." if current else "You are in. Wait for the round to start."
    return page | {"status": wait}


def _treatment_of(room: Room, place: Place) -> Treatment:
    return room.treatment(room.records[place.round].treatment)


def _told(treatment: Treatment) -> str:
    return "signal" if treatment.game.common else "value" if treatment.game.side == "sale" else "cost"


def _open_round(current: Round, place: Place) -> dict[str, Any]:
    treatment, group, timer = current.treatment, current.groups[place.auction], current.timer
    if place.value is None:
        return {"status": f"Round {current.number}: chance has it that you sit this one out."}
    game, sale = treatment.game, treatment.game.side == "sale"
    acting = not (place.decided or current.ended(group))
    page: dict[str, Any] = {
        "round": current.number,
        "rules": rules(treatment, place),
        "valueLabel": f"Your {_told(treatment)}",
        "value": treatment.text(place.value),
        "action": ""
        if not acting
        else "Submit"
        if not current.prices
        else "Leave"
        if treatment.key == "english"
        else "Buy now"
        if sale
        else "Sell now",
        "status": "" if acting else _receipt(treatment, place),
        "timer": {"seconds": timer.seconds, "elapsed": timer.elapsed, "wait": timer.wait} if timer.seconds else None,
    }
    if current.prices and acting:
        factor = treatment.factors[place.position]
        page["prices"] = asdict(current.prices) | {"factor": factor, "decimals": treatment.decimals}
        # A rising clock shows who is left, unless the rules hide how many came.
        if treatment.key == "english" and not game.uncertain:
            exits = [bid for bid in current.exits(group) if bid is not None]
            left = f" Others left at {', '.join(map(treatment.text, exits[-8:]))}." * bool(exits)
            page["status"] = f"{sum(not one.decided for one in group)} of {len(group)} are still in.{left}"
    return page


def _receipt(treatment: Treatment, place: Place) -> str:
    if not place.decided:
        done = "The clock has stopped."
    elif place.bid is None:
        done = "A robot stayed out for you." if place.robot else "You stay out."
    elif place.robot:
        done = f"You were away, so a robot acted for you at {treatment.text(place.bid)}."
    else:
        done = f"{'You left at' if treatment.key == 'english' else 'Your bid is in:'} {treatment.text(place.bid)}."
    return f"{done} Wait for the round to close."


def rules(treatment: Treatment, place: Place) -> str:
    """The rules in two sentences: the market, and who wins and pays."""
    game, text, sale = treatment.game, treatment.text, treatment.game.side == "sale"
    player = next(one for one in game.players if one.name == place.kind)
    rivals, word = len(treatment.kinds) - 1, "value" if sale else "cost"
    company = f"You and {'up to ' * game.uncertain}{rivals} other{'s' * (rivals > 1)}" if rivals else "You alone"
    things = "object" if sale else "contract"
    market = f"{company} bid for " + (
        f"one {things}" if game.units == 1 else f"{game.units} {things}s, one each at most"
    )
    if game.common is not None:
        market += f"; {common_words(treatment)}"
    elif len(game.players) == 1:
        market += f"; each {word} is drawn from {' to '.join(map(text, treatment.equilibrium.support(place.kind)))}"
    else:
        types = (
            f"{one.count} “{one.name}” from {' to '.join(map(text, treatment.equilibrium.support(one.name)))}"
            for one in game.players[:4]
        )
        more = " and more" * (len(game.players) > 4)
        market += f"; you are “{place.kind}”, and {word}s are drawn for {', '.join(types)}{more}"
    best, verb = ("highest", "pays") if sale else ("lowest", "is paid")
    many, (up, down) = game.units > 1, ("rises", "falls") if sale else ("falls", "rises")
    winner = f"The {game.units} {best} bids win, and each" if many else f"The {best} bid wins, and"
    last = f"{game.units} are left, who win" if many else "one is left, who wins"
    first = f"{game.units} to press win" if many else "to press wins"
    rule = {
        "first_price": f"{winner} {verb} what it bid",
        "second_price": f"{winner} {verb} the {best} losing bid",
        "all_pay": "The highest bid wins, and everyone pays their own bid, win or lose",
        "english": f"The price {up} until only {last} at that price",
        "dutch": f"The price {down}, and the first {first} at the price shown",
    }[treatment.key]
    terms = []
    if treatment.outcome.reserve is not None:
        terms.append(
            f"no bid may be {'under' if sale else 'over'} {text(treatment.floor / treatment.factors[place.position])}"
        )
        terms += ["to stay out, leave before the clock starts"] * (treatment.key == "english")
    if treatment.outcome.bids is not None:
        terms.append(f"bids go in steps of {game.bid_step:g}")
    terms += [
        f"at most {one.quota} of “{one.name}” can win"
        for one in game.players
        if one.quota is not None and one.quota < one.count
    ]
    terms += [
        f"{'your bids' if one is player else f'bids of “{one.name}”'} count as {100 * one.preference:.3g}% better"
        for one in game.players
        if one.preference
    ]
    return f"{market}. {'; '.join([rule, *terms])}."


def _row(place: Place, treatment: Treatment) -> list[str]:
    """The round, value, bid and profit."""
    if place.value is None:
        return [str(place.round), "–", "–", "–"]
    bid = "–" if place.bid is None else treatment.text(place.bid)
    profit = "robot" if place.robot else treatment.text(place.profit(treatment.game.side))
    return [str(place.round), treatment.text(place.value), bid, profit]


def _result(room: Room, place: Place, treatment: Treatment) -> str:
    text, lead = treatment.text, f"Round {place.round}:"
    if place.value is None:
        return f"{lead} you sat this one out."
    sale, profit = treatment.game.side == "sale", place.profit(treatment.game.side)
    prices = sorted({text(one.payment or 0.0) for one in room.groups[place.round][place.auction] if one.won}, key=float)
    what = "price" if treatment.format.sealed == "second_price" else "winning bid"
    went = (
        f"The {what} was {prices[0]}."
        if len(prices) == 1
        else f"The {what}s were {', '.join(prices)}."
        if prices
        else "Nobody won."
    )
    truth = f" The true {'value' if sale else 'cost'} was {text(place.worth or 0.0)}." * (
        treatment.game.common is not None
    )
    if place.robot:
        return f"{lead} you made no bid, so a robot stood in, and {'won' if place.won else 'lost'}. {went}{truth}"
    won = (
        f"you won, and {'paid' if sale else 'were paid'} {text(place.payment or 0.0)}."
        if place.won
        else f"you did not win. {went}"
    )
    return f"{lead} {won}{truth} Your {'loss' if profit < 0 else 'profit'} is {text(abs(profit))}."
