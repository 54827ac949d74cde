"""From a loss, −log R, to the figures that are reported."""

from math import expm1

MOST_EXPONENT = 700  # exp of this, and of its negative, is still a float with all its digits


def unreliability_of(loss: float) -> float:
    """1 − R to full precision, and never −0."""
    return -expm1(-loss) + 0.0


def relative_gap(loss: float, lower: float) -> float:
    """By what share the reliability of the `lower` loss is the larger."""
    return expm1(min(loss - lower, MOST_EXPONENT))
