"""Axes, pens and the tracing of curves."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bidscope_dashboard.figures.axis import category_axis, number_axis
from bidscope_dashboard.figures.common import trace
from bidscope_dashboard.figures.style import Theme, bidder_pen

MULTIPLES = {"": 1, "thousands": 1e3, "millions": 1e6, "billions": 1e9, "trillions": 1e12, "×10⁻⁶": 1e-6}


@given(st.floats(-5, 11), st.sampled_from([0, 0.3, -0.5, -7, 1000]))
def test_ticks_read_as_the_numbers_at_which_they_stand(magnitude, offset):
    span = 10**magnitude
    axis = number_axis("Bid", offset * span, (offset + 1) * span)
    assert axis.start <= (offset + 1e-6) * span
    assert axis.end >= (offset + 1 - 1e-6) * span
    assert axis.end - axis.start < 1.7 * span
    assert 2 <= len(axis.ticks) <= 9
    for position, text in axis.ticks:
        read = float(text.replace(",", "").replace("−", "-")) * MULTIPLES[axis.unit]
        assert read == pytest.approx(position, abs=1e-9 * span)


@pytest.mark.parametrize("numbers", [[0, 0], [5, 5], [np.nan], [], [0, 1e-320], [-np.inf, 2, np.inf]])
def test_an_axis_has_length_whatever_it_covers(numbers):
    axis = number_axis("Bid", numbers)
    assert 0 < axis.end - axis.start < np.inf


def test_an_axis_stands_still_under_a_small_move():
    assert number_axis("Bid", 0, 2.31) == number_axis("Bid", 0, 2.36)


def test_long_names_stay_distinct_when_shortened():
    names = [f"Contractors of the northern highway district, number {k}" for k in range(20)]
    for some in (names[:2], names[:7], names):
        assert len({text for _, text in category_axis(some).ticks}) == len(some)


def test_a_jump_and_a_kink_are_traced_sharply():
    def function(x):
        return np.minimum(x, 0.7123) + (x > 0.3137)

    x, y = trace(function, 0, 1)
    fine = np.linspace(0, 1, 20_001)
    off = fine[np.abs(np.interp(fine, x, y) - function(fine)) > 1e-3]
    assert np.all(np.abs(off - 0.3137) < 1e-4)
    assert x.size < 200


def test_a_curve_is_traced_to_where_it_ends():
    x, y = trace(lambda x: np.where(x >= 0.4321, x, np.nan), 0, 1)
    assert x[np.isfinite(y)][0] == pytest.approx(0.4321, abs=1e-4)


@pytest.mark.parametrize("dark", [False, True])
def test_no_two_bidders_look_alike(dark):
    looks = {(Theme(dark).colour(pen.ink), pen.dash) for pen in map(bidder_pen, range(40))}
    assert len(looks) == 40


def linear_rgb(colour):
    channels = np.array(list(bytes.fromhex(colour[1:]))) / 255
    return np.where(channels <= 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)


@pytest.mark.parametrize("dark", [False, True])
def test_every_colour_stands_out_from_the_page(dark):
    theme = Theme(dark)
    for ink in range(10):
        low, high = sorted(linear_rgb(theme.colour(each)) @ [0.2126, 0.7152, 0.0722] for each in (ink, "paper"))
        assert (high + 0.05) / (low + 0.05) > 2.7


def test_neighbours_differ_in_grey_print_by_shade_as_well_as_dash():
    for one, other in itertools.pairwise(map(bidder_pen, range(7))):
        shades = [int(Theme(grey=True).colour(pen.ink)[1:3], 16) for pen in (one, other)]
        assert abs(shades[0] - shades[1]) > 30
        assert one.dash != other.dash
