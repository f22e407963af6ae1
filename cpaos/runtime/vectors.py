"""Three-vectors as tuples, for compiled code."""

import math

from cpaos.runtime.compiled import inner

Vector = tuple[float, float, float]


@inner
def dot(a: Vector, b: Vector) -> float:
    """The scalar product."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def cross(a: Vector, b: Vector) -> Vector:
    """The vector product."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inner
def blend(a_weight: float, a: Vector, b_weight: float, b: Vector) -> Vector:
    """The weighted sum of two vectors."""
    return a_weight * a[0] + b_weight * b[0], a_weight * a[1] + b_weight * b[1], a_weight * a[2] + b_weight * b[2]


@inner
def unit(a: Vector) -> Vector:
    """The vector of length 1 in the same direction."""
    scale = 1 / math.sqrt(dot(a, a))
    return scale * a[0], scale * a[1], scale * a[2]


@inner
def chord(a: Vector, b: Vector) -> float:
    """The distance between two points."""
    between = blend(1.0, a, -1.0, b)
    return math.sqrt(dot(between, between))
