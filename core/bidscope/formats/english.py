"""The English auction: the price rises until one bidder is left. With private values it equals second price."""

from __future__ import annotations

from bidscope.formats.second_price import SecondPrice


class English(SecondPrice):
    key = "english"
    label = "English"
    units_label = "English clock"
    optional = True


ENGLISH = English()
