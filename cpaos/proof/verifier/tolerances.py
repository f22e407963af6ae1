"""How far rounding may carry a value past a rule."""

TOLERANCE = 1e-3
"""In seconds, degrees and resource units, wherever none of the others applies."""
PROPAGATED_ANGLE_DEG = 0.02
"""For an action's angles against the propagated orbit. A track's pointing limits have no tolerance."""
SUN_ELEVATION_DEG = 0.05
NODE_S = 0.03
"""An action that starts this near a computed ascending node may be counted on either side of it."""
PROFIT_RATIO = 1e-4
