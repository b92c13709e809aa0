"""From whatever a user may give for a distribution to a `Distribution`."""

from __future__ import annotations

from bidscope.errors import InputError, suggest
from bidscope.model.declared import as_table, shown
from bidscope.model.distributions.base import FAMILIES, Distribution


def as_distribution(given: object) -> Distribution:
    """A distribution from itself, from a SciPy law, or from its table of settings as a scenario file has it.

    Examples
    --------
    >>> as_distribution({"family": "power", "exponent": 3})
    Power(exponent=3.0, low=0.0, high=1.0)
    """
    if isinstance(given, Distribution):
        return given
    # scipy.stats is slow to import, so `scipy_laws` waits until a user has brought one of its laws.
    if hasattr(given, "logpdf") or hasattr(given, "logpmf"):
        from bidscope.model.distributions.scipy_laws import from_scipy

        return from_scipy(given)
    settings = as_table("distribution", given)
    if hasattr(settings.get("scipy"), "logpdf"):
        from bidscope.model.distributions.scipy_laws import ScipyLaw

        return ScipyLaw(**settings)
    if "family" not in settings:
        raise InputError(f"The distribution needs a family. {suggest('', FAMILIES)}", "family")
    family = settings.pop("family")
    kind = FAMILIES.get(family.strip().lower()) if isinstance(family, str) else None
    if kind is None:
        raise InputError(f"Unknown family {shown(family)}. {suggest(family, FAMILIES)}", "family")
    return kind(**settings)
