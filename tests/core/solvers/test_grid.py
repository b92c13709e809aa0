import itertools
from dataclasses import replace
from pathlib import Path

import grid_audit
import grid_census
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bidscope as bs
from bidscope.games import kind_of
from bidscope.model.game import Game
from bidscope.solvers import grid as solver
from bidscope.solvers.banded import solve_blocks_signed
from bidscope.solvers.grid import ties
from bidscope.verify.grid_check import check

# Paarsch and Robert (2003), Tables 1-6, by the mode of the values and the number of bidders. The rows are the highest
# value that makes each bid, the chance of winning, the indifferent value and the chance of the bid. Table 4 misprints
# 30.7600 as 30.7560.
TABLES = {
    (0, 3): """11 25 41 59 100
        .0144 .1085 .3005 .5531 .8413
        11.5307 25.6525 41.8980 59.1918 103.0196
        .2079 .2296 .2144 .1800 .1681""",
    (0, 5): """10 21 34 48 62 89 100
        .0003 .0078 .0528 .1810 .3996 .7293 .9761
        10.3453 21.7354 34.1202 48.2745 62.1231 89.5511 478.2535
        .1900 .1859 .1885 .1652 .1260 .1323 .0121""",
    (50, 3): """10 21 33 45 58 80 100
        .0001 .0033 .0248 .0999 .2817 .6202 .9221
        10.4191 21.5420 33.3042 45.4951 58.3196 80.5441 188.4247
        .0200 .0682 .1296 .1872 .2422 .2728 .0800""",
    (50, 5): """10 20 30 41 52 65 84 100
        .0000 .0000 .0004 .0053 .0407 .1851 .5403 .9027
        10.0294 20.3027 30.7600 41.4846 52.8157 65.2114 84.9110 172.7855
        .0200 .0600 .1000 .1562 .2030 .2158 .1938 .0512""",
    (100, 3): """10 21 33 45 56 71 79 100
        .0000 .0008 .0062 .0250 .0676 .1702 .3194 .6712
        10.4191 21.5420 33.3042 45.8558 56.5928 71.4043 79.0795 100.4137
        .0100 .0341 .0648 .0936 .1111 .1905 .1200 .3759""",
    (100, 5): """10 20 30 41 52 63 75 84 100
        .0000 .0000 .0000 .0003 .0026 .0133 .0561 .1657 .5605
        10.0294 20.3027 30.7600 41.4702 52.3909 63.1022 75.1189 84.1982 102.7546
        .0100 .0300 .0500 .0781 .1023 .1265 .1656 .1431 .2944""",
}


def laboratory(mode, count, **rules):
    bidder = bs.Bidder(name="A", count=count, distribution=bs.Triangular(mode=mode, low=0, high=100))
    return bs.Auction(bidders=[bidder], bid_step=10, **rules)


def unequal(unit=1.0, **rules):
    strong = bs.Bidder(name="S", count=2, distribution=bs.Power(exponent=2, low=0, high=10 * unit))
    weak = bs.Bidder(name="W", count=2, risk_aversion=0.4, distribution=bs.Uniform(low=0, high=8 * unit))
    amounts = {key: amount * unit for key, amount in rules.items() if key != "side"}
    return bs.Auction(bidders=[strong, weak], **(rules | amounts))


def solved(auction):
    game = Game.of(auction)
    return game, kind_of(game).solve(game)[0]


@pytest.mark.parametrize("case", TABLES)
def test_paarsch_robert_tables_1_to_6(case):
    highest, wins, indifferent, chances = (np.array(row.split(), dtype=float) for row in TABLES[case].splitlines())
    equilibrium = bs.solve(laboratory(*case, value_step=1))
    found, used = equilibrium.bidders["A"], len(highest)
    assert found.bid_probabilities == pytest.approx(np.pad(chances, (0, 11 - used)), abs=5.1e-5)
    assert found.win_given_bid[: used + 1] == pytest.approx([*wins, 1], abs=5.1e-5)
    assert found.cutoffs[:used] == pytest.approx(np.minimum(indifferent, 100), abs=5.1e-5)
    assert 10 * used + 10 / (1 / found.win_given_bid[used - 1] - 1) == pytest.approx(indifferent[-1], abs=5.1e-5)
    values = np.arange(1.0, 101)
    assert equilibrium.bid("A", values) == pytest.approx(10 * highest.searchsorted(values))
    assert equilibrium.regret < 1e-10


@pytest.mark.parametrize(
    ("mode", "cutoffs"),
    [
        (0, [11.58587, 25.82283, 42.23668, 60.52286, 100]),
        (100, [10.43510, 21.68912, 33.27411, 45.86209, 56.76964, 71.74990, 79.50359, 100]),
    ],
)
def test_the_same_auctions_with_continuous_values(mode, cutoffs):
    assert bs.solve(laboratory(mode, 3)).bidders["A"].cutoffs[: len(cutoffs)] == pytest.approx(cutoffs, abs=5.1e-6)


@settings(max_examples=25)
@given(st.lists(st.integers(1, 2), min_size=2, max_size=3), st.integers(0, 1000))
def test_win_chances_are_a_sum_over_every_tie(counts, seed):
    random = np.random.default_rng(seed)
    chances = random.random((len(counts), 4)) * (random.random((len(counts), 4)) < 0.7) + [0, 0, 0, 0.1]
    chances /= chances.sum(axis=1, keepdims=True)  # the first column stays out
    expected = np.zeros((len(counts), 3))
    for player, bid in np.ndindex(expected.shape):
        rivals = [rival for rival, count in enumerate(counts) for _ in range(count - (rival == player))]
        for made in itertools.product(range(bid + 2), repeat=len(rivals)):
            expected[player, bid] += chances[rivals, made].prod() / (1 + made.count(bid + 1))
    found = ties.win_chances(np.array(counts, dtype=float), ties.chances_below(chances[:, 1:]), chances[:, 1:])
    assert found == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("count", [48, 49, 1000])
def test_win_chances_of_a_crowd_match_the_closed_form(count):
    below, at = np.array([[0, 1e-9, 0.3, 0.9, 0.999]]), np.array([[1e-9, 0.3, 0.6, 0.099, 0.001]])
    upto = below + at
    expected = count * np.log(upto) + np.log1p(-((below / upto) ** count)) - np.log(count * at)
    assert ties.log_win_chances(np.array([float(count)]), below, at) == pytest.approx(expected, abs=1e-10)


def test_slopes_of_win_chances_match_differences():
    counts, (below, at) = np.array([1.0, 3.0]), np.random.default_rng(0).uniform(0.1, 0.5, (2, 2, 4))
    logs, by_below, by_at = ties.log_win_slopes(counts, below, at)
    for rival, nudge in enumerate(1e-7 * np.eye(2)[:, :, None]):
        for slopes, moved in (by_below, (below + nudge, at)), (by_at, (below, at + nudge)):
            assert slopes[:, rival] == pytest.approx((ties.log_win_chances(counts, *moved) - logs) / 1e-7, abs=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_the_banded_solve_matches_a_dense_one(seed):
    random = np.random.default_rng(seed)
    blocks, constants = random.normal(size=(3, 2, 2, 5)), random.normal(size=(2, 5))
    dense = np.zeros((5, 2, 7, 2))
    for neighbour, place in np.ndindex(3, 5):
        dense[place, :, place + neighbour] = blocks[neighbour, ..., place]
    dense = dense[:, :, 1:-1].reshape(10, 10)
    answer, sign = solve_blocks_signed(blocks, constants)
    assert dense @ answer.T.ravel() == pytest.approx(constants.T.ravel())
    assert sign == np.sign(np.linalg.det(dense))


@pytest.mark.parametrize("rules", [{}, {"reserve": 3.0}, {"side": "procurement"}])
def test_revenue_tends_to_that_of_continuous_bids(rules):
    limit = solved(unequal(**rules))[1].payment
    coarse, middle, fine = (abs(solved(unequal(bid_step=step, **rules))[1].payment - limit) for step in (1, 0.2, 0.02))
    assert fine < middle < coarse
    assert fine < 2e-4


@pytest.mark.parametrize("rules", [{}, {"value_step": 1.0}, {"side": "procurement", "value_step": 0.5}])
@pytest.mark.parametrize("unit", [1e-3, 7e8])
def test_units_of_money_change_nothing(rules, unit):
    plain, scaled = (bs.solve(unequal(each, bid_step=0.5, reserve=4.0, **rules)) for each in (1.0, unit))
    for name, bidder in plain.bidders.items():
        assert scaled.bidders[name].bid_probabilities == pytest.approx(bidder.bid_probabilities, abs=1e-8)
        assert scaled.bidders[name].surplus == pytest.approx(unit * bidder.surplus, rel=1e-7)


@pytest.mark.parametrize("rules", [{}, {"value_step": 2.0}])
def test_outcomes_match_a_simulation(rules):
    game, solution = solved(unequal(bid_step=0.5, reserve=3.0, **rules))
    random, size, strategies, values, places = np.random.default_rng(1), 100_000, solution.strategies, [], []
    for place in 0, 0, 1, 1:
        law, atoms = game.players[place].law, game.players[place].atoms
        values.append(
            random.choice(atoms.values, size, p=atoms.chances) if rules else law.quantile(random.random(size))
        )
        mixes = strategies.bid_chances(place, values[-1]).cumsum(axis=1)
        places.append(np.where(mixes[:, -1] > 0, (mixes < random.random((size, 1))).sum(axis=1), -1))
    values, places = np.array(values), np.array(places)
    won = ((places + random.random(places.shape)).argmax(axis=0) == np.arange(4)[:, None]) & (places >= 0)
    assert solution.payment == pytest.approx((won * strategies.grid[places]).sum() / size, abs=2e-3)
    assert solution.unsold == pytest.approx(1 - won.sum() / size, abs=5e-4)
    assert solution.wins == pytest.approx(won.reshape(2, -1).mean(axis=1), abs=2e-3)
    surpluses = (won * (values - strategies.grid[places])).reshape(2, -1).mean(axis=1)
    assert solution.surpluses == pytest.approx(surpluses, abs=1e-3)


def test_the_high_of_two_values_mixes_as_it_does_without_a_grid():
    # Values 1 and 2, equally likely: the high one bids under b with chance (b − 1) / (2 − b), and revenue is 1.25.
    auction = bs.Auction(
        bidders=[bs.Bidder(count=2, distribution=bs.Uniform(low=0, high=2))], value_step=1, bid_step=0.01
    )
    game, solution = solved(auction)
    bids, mix = game.to_money(game.bid_grid), solution.strategies.bid_chances(0, game.to_unit(np.array([2.0])))[0]
    assert mix.cumsum() == pytest.approx(np.clip((bids - 1) / np.maximum(2 - bids, 0.5), 0, 1), abs=0.08)
    assert game.to_money(solution.payment) == pytest.approx(1.25, abs=0.015)


def test_a_value_on_the_grid_bids_under_itself_however_seldom_it_wins():
    bidders = [bs.Bidder(name=f"{k}", count=30, distribution=bs.Power(exponent=k, low=0, high=20)) for k in (1, 2)]
    values = np.arange(1.0, 21)
    assert bs.solve(bs.Auction(bidders=bidders, bid_step=1, value_step=1)).bid("1", values) == pytest.approx(values - 1)


@pytest.mark.parametrize(("reserve", "unsold"), [(9.0, 0.81**2), (11.0, 1.0)])
def test_a_reserve_that_shuts_out_a_type_or_everyone(reserve, unsold):
    assert solved(unequal(bid_step=0.3, reserve=reserve))[1].unsold == pytest.approx(unsold)


def test_thousands_of_discrete_values_earn_what_continuous_ones_do():
    rounded, plain = (solved(unequal(bid_step=0.5, **rules))[1].payment for rules in ({"value_step": 0.005}, {}))
    assert rounded == pytest.approx(plain, abs=1e-3)


def test_the_check_and_the_audit_refuse_wrong_strategies():
    equilibrium = bs.solve(unequal(bid_step=1.0))
    game, solution = equilibrium.game, equilibrium.solution
    right = solution.strategies
    cutoffs = right.cutoffs.copy()
    cutoffs[0, 4] += 1e-3
    moved = replace(right, cutoffs=cutoffs, probabilities=np.diff(np.exp(game.log_cdfs(cutoffs, own=True)), prepend=0))
    assert check(game, right).passed
    assert not check(game, moved).passed
    errors = grid_audit.audit(replace(equilibrium, solution=replace(solution, strategies=moved)))
    assert errors.regret == pytest.approx(check(game, moved).regret, rel=0.01)
    assert errors.bids > grid_census.LIMITS.bids and errors.totals > grid_census.LIMITS.totals
    assert not check(game, replace(right, cutoffs=cutoffs)).passed


def test_the_check_refuses_the_equilibrium_of_other_bidders():
    strategies = solved(laboratory(0, 3, value_step=1))[1].strategies
    assert not check(Game.of(laboratory(0, 5, value_step=1)), strategies).passed


HARD = Path(__file__).with_name("hard_grids")


@pytest.mark.parametrize("name", sorted(path.stem for path in HARD.glob("*.toml")))
def test_a_hard_auction_of_each_kind(name):
    assert grid_census.fault(bs.solve(bs.load(HARD / f"{name}.toml")))[1] == ""


def test_short_strides_solve_an_auction_by_themselves(monkeypatch):
    monkeypatch.setattr(solver, "_ROUNDS", solver._ROUNDS[-1:])
    assert grid_census.fault(bs.solve(bs.load(HARD / "rare-values.toml")))[1] == ""


def test_the_solver_gives_up_when_its_steps_run_out(monkeypatch):
    monkeypatch.setattr(solver, "_WORK", 0)
    monkeypatch.setattr(solver, "_LEAST_STEPS", 1)
    with pytest.raises(bs.SolveError, match="Change bid_step"):
        bs.solve(bs.load(HARD / "rare-values.toml"))


@pytest.mark.parametrize("seed", range(2, 17))
def test_a_sample_of_the_census(seed):
    assert grid_census.fault(bs.solve(bs.Auction.from_dict(grid_census.settings(seed))))[1] == ""
