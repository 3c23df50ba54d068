"""Every tuned number of early exercise. They decide how good a rule is, and how tight its bound.

None can make a bound wrong.
"""

# The paths of a fit. More make a better rule, and take longer.
# The efforts below are for the usual budget. They fall with a smaller one, and grow with the root
# of a larger one, within these multiples.
USUAL_BUDGET, LEAST_EFFORT, MOST_EFFORT = 100_000, 0.3, 8.0
FIT_PATHS = 1_024  # For each regressor up to:
COUNTED_REGRESSORS = 4
FEWEST_PATHS = 256
FEW_STAGES = 32  # With more, each choice matters less, and the paths fall with the root of theirs.
BOUND_PATHS, BOUND_TILES = 1_024, 2  # A bound's paths, and the tiles that branch from each.
PASS_SECONDS = 1.5  # Nominal, the longest that a fit or a bound may take at the usual budget.
MOST_NUMBERS = 2**24  # That are kept of a fit's paths.
WIDTH, SPREAD = 1.15, 0.25  # How much wider a fit's paths are, and how far apart their spots.
UNDRIFTED = 0.5  # The share of paths with no drift, where the trade pays far from the money.
HEDGE_PACKETS, HEDGE_PACKET = 16, 64  # There the hedge is tried on so many packets, of this size.
REFIT_MOVE = 0.1  # For a Greek, the rule is fitted again this many deviations from the market.

# Continuous exercise. More dates lose less, and cost more.
DATES_LOSS = 2.5e-4  # What they may lose, as a share of the price.

# The form of a regression. A richer one fits better, but takes more paths and more time.
INTERVALS, COARSE_INTERVALS = 14, 6  # Between the knots of the leader's own curve, and of a term's.
GROUPS = 48  # Of the paths, in the leader's order. Knots go by what each group shows:
KNOT_SHARES = 0.35, 0.5, 0.15  # its paths, how sharply the value bends, and its change of choice.
PATHS_PER_GROUP, PATHS_PER_INTERVAL, PATHS_PER_TERM, PATHS_PER_BIN = 8, 24, 100, 50
MOST_TERMS, CANDIDATE_TERMS = 10, 48
BINS = 6  # Of the leader, within each of which a term is judged.
LEAD = 0.05  # A later regressor must explain this share more than an earlier one, to lead.
LEAST_GAIN = 4  # A term must explain this many times what one of pure noise would.
FORMS = 4  # About the most that are chosen for one trade.
RIDGE, TERM_RIDGE = 1e-9, 3e-5  # On every column, as a part of its square; and more on the terms.
