"""A smooth curve through noisy heights, as the average of many, each weighted by its marginal likelihood.

A curve is a level plus a sum of given terms, whose coefficients have standard normal priors. Some terms are scaled by
an unknown amplitude, which plays the part of a bandwidth; every amplitude of every family has its say.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from bidscope.arrays import Array

_LEVEL_DEVIATION = 10.0  # so wide that the level is free


@dataclass(frozen=True, eq=False)
class CurveFamily:
    """Curves with prior ``odds``: the columns of ``fixed``, and those of ``scaled`` times one of the ``amplitudes``."""

    odds: float
    fixed: Array
    scaled: Array
    amplitudes: Array


@dataclass(frozen=True, eq=False)
class AverageCurve:
    """The curve's ``heights``, and each family's share in it.

    Attributes
    ----------
    smoother
        The matrix that takes noise in the data to noise in the heights.
    doubt
        The covariance of the rest of their error: detail that is smoothed away (Nychka, 1988), and the curves'
        disagreement.
    """

    heights: Array
    shares: Array
    smoother: Array
    doubt: Array


def average_curve(heights: Array, variances: Array, families: Sequence[CurveFamily]) -> AverageCurve:
    """Average the curves of these ``families`` through ``heights``, whose noise has these ``variances``."""
    level, fits, evidence = heights.mean(), [], []
    for family in families:
        terms = np.column_stack([np.full(len(heights), _LEVEL_DEVIATION), family.fixed, family.scaled])
        scales = np.ones((len(family.amplitudes), terms.shape[1]))
        scales[:, 1 + family.fixed.shape[1] :] = family.amplitudes[:, None]
        information, pull = terms.T @ (terms / variances[:, None]), terms.T @ ((heights - level) / variances)
        pairs = scales[:, :, None] * scales[:, None, :]
        precisions = information * pairs + np.eye(terms.shape[1])
        covariances = np.linalg.inv(precisions) * pairs
        coefficients = covariances @ pull
        evidence.append(
            np.log(family.odds / len(scales)) + (coefficients @ pull - np.linalg.slogdet(precisions)[1]) / 2
        )
        fits.append((terms, coefficients, covariances, covariances - covariances @ information @ covariances))
    weights = softmax(np.concatenate(evidence))
    curves = np.vstack([coefficients @ terms.T for terms, coefficients, _, _ in fits])
    apart = curves - weights @ curves
    smoother, doubt = np.zeros((len(heights), len(heights))), (apart.T * weights) @ apart
    by_family = np.split(weights, np.cumsum([len(each) for each in evidence])[:-1])
    for own, (terms, _, covariances, unseen) in zip(by_family, fits, strict=True):
        smoother += terms @ np.tensordot(own, covariances, 1) @ terms.T / variances
        doubt += terms @ np.tensordot(own, unseen, 1) @ terms.T
    return AverageCurve(level + weights @ curves, np.array([own.sum() for own in by_family]), smoother, doubt)
