"""Every tuned number of planning, with what it trades off.

None of them can bias a price. They decide how fast a run is, and how well it knows its error.
"""

# Pilots. A longer one chooses better, but its paths do not enter the price.
PILOT_PER_ROOT = 6  # Its paths, per square root of the budget.
FEWEST_PILOT_PATHS = 1_024
STEERING_PER_ROOT = 50  # The same for the pilot that steers the allocation of random points,
STEERING_PER_STRATUM = 250  # which also has this many paths for each stratum.
PILOT_SECONDS = 0.25  # The longest that one may take, by the cost model.
PILOT_PACKETS = 32
PILOT_MARKET_BYTES = 2**24  # Greeks have no pilots where each bumped market takes more memory.
FEWEST_PAYING = 30  # A pilot whose price rests on fewer paths than this has not seen its variance.
DISAGREEMENT = 3.5  # Standard errors. Any fewer, and chance alone would rule out good methods.

# Packets. Longer ones are more even, but the error is measured from the spread of their means.
PACKETS = 256  # A run has from this many to twice as many. Short ones have skewed means, so:
SKEWED_PACKET = 256  # there are twice as many if they are shorter than this,
LONG_PACKET = 2_048  # and half as many if they are longer than this,
FEW_NORMALS = 16  # on paths of so few normals that a longer packet is still much more even.
SHORTEST_PACKET = 16
PACKET_SECONDS = 0.05  # The longest that one may take, as a run stops between packets only.
EVENNESS = 0.5  # A path's variance typically falls with this power of its packet's length.

# Strata. More remove more variance, but each needs draws to measure its own. Packets do most of
# what fine strata would. The second of each pair is for strata placed where the variance is.
PACKET_STRATA = 5, 8
STRATA_PER_ROOT = 0.2, 0.1
MOST_STRATA = 200, 64

# Steps and stopping. An early stop saves time, but trusts an error that few draws have measured.
FIRST_PATHS = 2_000  # A smaller first step costs more to arrange than to draw.
FIRST_STEP = 8, 64, 4  # Its fewest packets: per stratum, in all, and per root of the budget's.
FIRST_RANDOM_STEP = 40, 1_000, 10  # The same for random points.
LONG_RUN = 10**6  # Steps double up to this many paths, and then quadruple.
TRUSTED_PATHS = 5_000
TRUSTED_PACKETS = 128
TRUSTED_PER_STRATUM = 12, 200  # Packets, or random points.
REPLANNING = 3  # A budget this many times off what a tolerance needs is planned again.

# Drifts. A bolder one lowers the variance of what it aims at, and raises that of all else.
DEFENSIVE_DRIFT = 1.0  # Beside a longer one that a pilot found, some paths take no drift:
DEFENSIVE_SHARE = 0.1  # this share of them.
RARE_DRAW = 30  # A draw worth this many prices is too rare for a pilot to count on meeting.
DRAWS_PER_UNKNOWN = 30  # With fewer effective draws, the search for a drift looks again.
ROUTE_SPACING = 0.5  # Standard deviations. Routes nearer than this share their draws.
LEAST_ROUTE_SHARE = 0.02  # Of a mixture's paths. A route's part of the price is only roughly known.
USUAL_SHARE = 0.7  # What so many of the paths pay is taken off, and a drift serves the others.
KNOTS = 1 / 32, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 15 / 16, 1  # Where a drift may bend, in its dates.

# Further candidates. Each may be the better method, but costs a pilot.
BRIEF_SECONDS = 1.5e-3  # A shorter run, by the cost model, tries one direction and one control.
SLIGHT_DRIFT = 0.1
ALIKE_DIRECTIONS = 0.98  # Their cosine.
DECISIVE_CONTROL = 100  # No drift is tried against a control that cuts the deviation so many times.
AMPLE_BUDGET = 300_000  # From here on, more than one axis of pre-integration is tried.
CONTROL_COST, ROUTE_COST, HALF_GRID_COST = 0.3, 0.1, 0.4  # What each adds to a path's cost.

# The lognormal control. Its strata are placed from probes: paths drawn through chosen points.
PROBES = 512
LEAPS = 1.0, 4.0, 16.0  # How far beyond a band further strata may reach, in its widths.

# The time grid. A finer one has less bias, and costs more.
BIAS_AIM = 0.25  # In standard errors.
MOST_STEPS, MOST_NORMALS = 2_048, 50_000  # Of a path, unless the trade's own dates ask for more.
BIAS_PILOT_SHARE = 1 / 12  # Of the budget, for each measurement of the bias,
BIAS_PILOT_PATHS, BIAS_PILOT_SECONDS = 2**17, 1.0  # up to these.
CLEAR_BIAS = 2.5  # Standard errors of its measurement. A smaller one may be noise.
GRID_REACH = 4  # A grid may be this many times finer than the finest that was measured.
WINDOW_COST = 0.7  # A window stands for dense dates only if its path costs under this share.
WINDOW_EFFORT = 6  # Its bias is measured with this many times the paths, on the coarsest grid.
GREEK_ORDER = 1.5  # A Greek's bias is trusted to fall no faster than this power of the step.
FINE_STEPS = 32  # From here on, half of a user's grid still follows the law of the bias.
