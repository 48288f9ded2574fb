"""The limits on data and parameters."""

LARGEST_VALUE = 1e70
"""Of a measurement or a weight. Fourth powers of anything larger overflow."""

MOST_COLUMNS = 1000
SMALLEST_M, LARGEST_M = 1e-12, 1e12
LARGEST_Q = 500
HIGHEST_FREQUENCY = 40.0
MOST_FREQUENCIES = 200
MOST_BOOTSTRAP_DRAWS = 50_000
MOST_POINTS = 1_000_000

FEW_GROUPS = 6
"""The most groups that the command compares in pairs, and draws."""
