"""Style as data: the pens that a figure names, and the themes that turn them into colours and sizes."""

from __future__ import annotations

from dataclasses import dataclass

# Neighbours differ in lightness as well as hue, for colour-blind readers. The first six follow the hues
# of Okabe and Ito (2008). Each pair is (on white, on a dark page).
_BIDDER_COLOURS = (
    ("#0063a6", "#56b4e9"),
    ("#e07b00", "#ffa53d"),
    ("#00805e", "#2fc99a"),
    ("#cc6ba5", "#eb9ccb"),
    ("#8f2d0c", "#f2725a"),
    ("#3fa3dc", "#b9e2fa"),
    ("#4b2e91", "#a48ff0"),
    ("#9c9420", "#e6dc55"),
    ("#44505c", "#aab4bf"),
    ("#d6455d", "#ff8fa3"),
)
# In line widths. Seven patterns against ten colours: no two of the first seventy bidders share both.
BIDDER_DASHES = ((), (4, 2), (1, 1), (5, 1, 1, 1), (8, 2), (4, 1, 1, 1, 1, 1), (2, 2))
# Three greys against seven patterns: in grey print, no two of the first twenty-one share both.
_BIDDER_GREYS = ("#000000", "#787878", "#3c3c3c")
_NAMED_COLOURS = {
    "paper": ("#ffffff", "#1e1e1e"),
    "text": ("#1f2933", "#e8eaed"),
    "muted": ("#5f6b78", "#a9b1ba"),
    "guide": ("#8a949f", "#8a949f"),
    "grid": ("#e8ebee", "#34383d"),
    "first_price": ("#1b2a5e", "#c4d0ff"),
    "second_price": ("#c2448a", "#f27fb8"),
}

# A heat map's colours, from its least amount to its greatest. The ink "signed 0.6 0.25" lies 0.6 of the
# way along that ramp, or 0.25 along the grey one.
_RAMPS = {
    "rising": ("#fbf4c9", "#a5d6b5", "#3fa7bd", "#235ea5", "#14215a"),
    "signed": ("#8a1253", "#dd7fb0", "#f4f2f0", "#6f9bd1", "#17306e"),
    "grey": ("#ececec", "#262626"),  # Without hue, only a ramp that runs one way can be read.
}


def _along(ramp: tuple[str, ...], share: float) -> str:
    place = share * (len(ramp) - 1)
    stop = min(int(place), len(ramp) - 2)
    pairs = zip(bytes.fromhex(ramp[stop][1:]), bytes.fromhex(ramp[stop + 1][1:]), strict=True)
    return "#" + bytes(round(low + (place - stop) * (high - low)) for low, high in pairs).hex()


@dataclass(frozen=True)
class Pen:
    """How a thing is drawn, in terms that hold on every backend and theme.

    Attributes
    ----------
    ink
        A bidder's place in the palette, or the name of a colour, such as ``"muted"``.
    dash
        Lengths of strokes and gaps, in line widths; empty for a solid line.
    weight
        Line width, or a dot's size, as a multiple of the theme's.
    opacity
        Of the line or outline.
    fill
        Opacity inside a bar, band or dot.
    baseline
        For the ghost of a baseline, which one, counting from 1.
    marker, hatch
        What stands in for colour in grey print, in Matplotlib's notation. `greyscale.in_grey` sets them.
    """

    ink: int | str = "text"
    dash: tuple[int, ...] = ()
    weight: float = 1.0
    opacity: float = 1.0
    fill: float = 1.0
    baseline: int = 0
    marker: str = ""
    hatch: str = ""


DOT_SIZE = 3.4  # across, in line widths
NOTE_GAP = 0.5, 0.4  # between a note and its point, across and down, in type sizes
GUIDE = Pen("guide", weight=0.45)
RESERVE = Pen("muted", dash=(5, 3), weight=0.5)


def bidder_pen(place: int) -> Pen:
    """The colour and dash pattern of the bidder at this place in the auction's list."""
    return Pen(place, BIDDER_DASHES[place % len(BIDDER_DASHES)])


@dataclass(frozen=True)
class Theme:
    """Where a figure is seen: on a dark page, on a projector, on a phone, or in grey print."""

    dark: bool = False
    large: bool = False
    grey: bool = False
    narrow: bool = False

    @property
    def font_size(self) -> int:
        """Of tick labels on screen, in pixels. Other text is sized from it."""
        return 19 if self.large else 13

    @property
    def line_width(self) -> float:
        """Of a bidder's curve on screen, in pixels."""
        return 4.5 if self.large else 2.6

    def colour(self, ink: int | str) -> str:
        """The ink as ``#rrggbb``."""
        if isinstance(ink, str) and " " in ink:
            ramp, share, grey_share = ink.split()
            if self.grey:
                return _along(_RAMPS["grey"], float(grey_share))
            # The least amount is nearest to the page, or it would be what catches the eye.
            return _along(_RAMPS[ramp], 1 - float(share) if self.dark and ramp == "rising" else float(share))
        if self.grey and isinstance(ink, int):
            return _BIDDER_GREYS[ink % len(_BIDDER_GREYS)]
        pair = _NAMED_COLOURS[ink] if isinstance(ink, str) else _BIDDER_COLOURS[ink % len(_BIDDER_COLOURS)]
        colour = pair[self.dark]
        if not self.grey:
            return colour
        red, green, blue = bytes.fromhex(colour[1:])
        return "#" + f"{round(0.299 * red + 0.587 * green + 0.114 * blue):02x}" * 3
