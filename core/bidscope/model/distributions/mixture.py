"""A distribution that draws from one of several others."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import param

from bidscope.errors import InputError
from bidscope.model.declared import shown, within
from bidscope.model.distributions.base import Distribution
from bidscope.model.distributions.conversion import as_distribution
from bidscope.model.distributions.law import mixture_of
from bidscope.model.distributions.numbers import Numbers
from bidscope.model.distributions.shape import Shape

MOST_COMPONENTS = 50  # with those of any mixtures inside
DEEPEST = 3  # mixtures within mixtures


class Mixture(Distribution):
    """A draw from one of ``components``, chosen with a chance proportional to its weight.

    Examples
    --------
    >>> from bidscope import Uniform
    >>> Mixture(weights=[3, 1], components=[Uniform(low=0, high=1), Uniform(low=2, high=3)]).support()
    (0.0, 3.0)
    """

    family = "mixture"
    in_money = ()
    weights = param.Parameter(None, label="Weights", doc="One for each component, on any scale. Left out, equal.")
    components = param.List([], item_type=Distribution, label="Components", doc="The distributions that are mixed.")

    def _clean(self, key: str, value: Any) -> Any:
        if key == "weights":
            return None if value is None else Numbers.of(key, value, MOST_COMPONENTS)
        if not isinstance(value, list | tuple):
            raise InputError(f"components must be a list of distributions, not {shown(value)}.", key)
        _check_size(value)
        components = []
        for place, component in enumerate(value):
            with within(f"components.{place}", f"Component {place + 1}"):
                components.append(as_distribution(component))
        return components

    def check_settings(self) -> None:
        if not self.components:
            raise InputError('A mixture needs components, such as [{ family = "uniform" }]. Add some.', "components")
        _check_size(self.components)
        weights = self._weights()
        if len(weights) != len(self.components):
            raise InputError(
                f"The mixture has {len(weights)} weights for {len(self.components)} components. Give one for each.",
                "weights",
            )
        for place, (weight, component) in enumerate(zip(weights, self.components, strict=True)):
            if weight < 0:
                raise InputError(f"A weight must be 0 or more, not {weight:g}.", f"weights.{place}")
            with within(f"components.{place}", f"Component {place + 1}"):
                component.check_settings()
        if not any(weights):
            raise InputError("All the weights are 0. Raise at least one.", "weights")
        super().check_settings()

    def _weights(self) -> tuple[float, ...]:
        return (1.0,) * len(self.components) if self.weights is None else self.weights

    def _drawn(self) -> dict[int, Distribution]:
        """The components that have any weight, by their place."""
        return {place: self.components[place] for place, weight in enumerate(self._weights()) if weight > 0}

    def support(self) -> tuple[float, float]:
        lows, highs = zip(*(component.support() for component in self._drawn().values()), strict=True)
        return min(lows), max(highs)

    def far_quantiles(self) -> dict[str, float]:
        return {
            f"components.{place}.{path}": value
            for place, component in self._drawn().items()
            for path, value in component.far_quantiles().items()
        }

    def shape_on(self, low: float, high: float) -> Shape:
        parts = [(component.law(), self._weights()[place]) for place, component in self._drawn().items()]
        return parts[0][0].shape if len(parts) == 1 else mixture_of(parts).shape


def _check_size(components: list[Any] | tuple[Any, ...]) -> None:
    """Refuse too many or too deep, before any is built."""
    level, total = list(components), 0
    for _ in range(DEEPEST):
        total += len(level)
        if total > MOST_COMPONENTS:
            raise InputError(
                f"A mixture may have at most {MOST_COMPONENTS} components in all. Merge some, or use a table.",
                "components",
            )
        lists = (
            part.get("components") if isinstance(part, Mapping) else part.components
            for part in level
            if isinstance(part, Mapping | Mixture)
        )
        level = [part for parts in lists if isinstance(parts, list | tuple) for part in parts]
    if level:
        raise InputError(f"Mixtures may be nested at most {DEEPEST} deep. List their components in one.", "components")
