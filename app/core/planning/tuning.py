"""Every tuned number of planning, with what it trades off.

None of them can bias a price. They decide how fast a run is, and how well it knows its error.
"""

# Pilots. A longer one chooses better, and a further one may find a better method, but their paths
# do not enter the price. Times are those of the cost model.
PLANNING_SHARE = 0.3  # Of a request's time. Past it, a method is tried only in case of doubt.
REQUEST_SECONDS = 2.4e-3  # What a request takes besides its paths and its pilots.
SETTING_UP_SECONDS = 3e-4  # What a pilot takes besides its paths.
PILOT_PER_ROOT = 6  # Its paths, per square root of the budget.
FEWEST_PILOT_PATHS = 1_024
STEERING_PER_ROOT = 50  # The same for the pilot that steers the allocation of random points,
STEERING_PER_STRATUM = 250  # which also has this many paths for each stratum,
MOST_STEERING = 3  # but at most this many times the budget.
EVEN_STEERING = 0.25  # The share of those that is spread evenly over the strata.
PILOT_SECONDS = 0.25  # The longest that one may take.
PILOT_PACKETS = 32
SMOOTHING_EFFORT = 0.4  # The pilot that chooses a Greek's smoothing, beside that of a grid's bias.
PILOT_MARKET_BYTES = 2**24  # Greeks have no pilots where each bumped market takes more memory.

# Guards against a pilot that missed what pays. Stricter ones also rule out good methods.
FEWEST_PAYING = 30  # A sample that rests on fewer paths than this has not seen its variance.
DISAGREEMENT = 4  # Standard errors between two pilots' prices.
FAR_OUTSIDE = 1.0  # A value is unseen if it lies this many widths beyond those that a pilot saw.

# Packets. Longer ones are more even, but the error is measured from the spread of their means.
PACKETS = 256  # A run has from this many to twice as many. Short ones have skewed means, so:
SKEWED_PACKET = 256  # there are twice as many if they are shorter than this,
LONG_PACKET = 2_048  # half as many if they are longer than this,
WILD_PACKETS = 4  # and this many times more if the planner added strata for wild draws.
SHORTEST_PACKET = 16
FEWEST_DRAWS = 4  # That can show a stratum's spread.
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
REPLANNING, MOST_PLANS = 3, 4  # A budget so many times off what a tolerance needs is planned again.

# The search for a drift. More draws find a better one, and take longer.
DRAWS_PER_UNKNOWN = 8, 30  # With fewer, it looks again. The second holds while pilots are afforded.
LOOKS = 4  # The most that it takes.
TILES_PER_ROUTE = 3
ROUTE_SPACING = 0.5  # Standard deviations. Routes nearer than this share their draws.
KNOTS = 1 / 32, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 15 / 16, 1  # Where a drift may bend, in its dates.
DRIFT_ACCURACY = 0.1  # Standard deviations.
USUAL_SHARE, USUAL_WIDTH = 0.7, 1e-3  # What so many paths pay, so nearly alike, is a baseline.

# Drifts. A bolder one lowers the variance of what it aims at, and raises that of all else.
SLIGHT_DRIFT = 0.1  # A shorter one is not tried.
LEADING_DRIFT = 1.5  # A longer one is tried before no drift is.
DEFENSIVE_DRIFT = 1.0  # Beside a longer one that a search found, some paths take no drift:
DEFENSIVE_SHARE = 0.1  # this share of them.
EM_ROUNDS, NEGLIGIBLE_ROUTE = 8, 1e-7  # Of the fit of each route's part in the price.
ROUTE_EVENING = 0.75  # That part is only roughly known, so a route's share is this power of it,
LEAST_ROUTE_SHARE = 0.02  # and the lesser routes together have about this much.
ALIKE_DIRECTIONS = 0.98  # Their cosine. Only one of two such is tried.
CONTROL_COST, ROUTE_COST, HALF_GRID_COST = 0.3, 0.1, 0.4  # What each adds to a path's cost.

# The lognormal control. Its strata are placed from probes: paths drawn through chosen points.
PROBES = 512
DECISIVE = (
    1e-3  # If it leaves so small a part of the price and its deviation, it is not challenged.
)
LEAPS = 1.0, 4.0, 16.0  # How far beyond a band further strata may reach, in its widths.
PILOT_OPTIMISM = 0.5  # The run's error may be this part of its pilot's, which sizes the time grid.

# The time grid. A finer one has less bias, and costs more.
BIAS_AIM = 0.25  # In standard errors.
BIAS_MARGIN = 1.5  # Standard errors of the bias's own measurement that are allowed for.
MOST_STEPS, MOST_NORMALS = 2_048, 50_000  # Of a path, unless the trade's own dates ask for more.
BIAS_PILOT_SHARE = 1 / 12  # Of the budget, for each measurement of the bias,
BIAS_PILOT_PATHS, BIAS_PILOT_SECONDS = 2**17, 1.0  # up to these.
CLEAR_BIAS = 2.5  # Standard errors of its measurement. A smaller one may be noise, and then
LONGER_PILOT = 3  # the pilot draws so many times more paths,
GRID_PILOT_SHARE = 0.1  # while those take under this share of the run's steps.
GRID_REACH = 4  # A grid may be this many times finer than the finest that was measured.
LAW_ERROR = 0.5  # The law of the bias is only asymptotic, and may predict it this far wrong.
AGREEMENT = 2  # Standard errors within which such a prediction is pooled with a measurement.
WINDOW_COST = 0.7  # A window stands for dense dates only if its path costs under this share.
WINDOW_EFFORT = 6  # Its bias is measured with this many times the paths, on the coarsest grid.
GREEK_STEPS = 4  # With Greeks, a grid has at least this many times the model's fewest steps.
GREEK_ORDER = 1.5  # A Greek's bias is trusted to fall no faster than this power of the step.
FINE_STEPS = 32  # From here on, half of a user's grid still follows the law of the bias.

# A backward pass, which finds a payoff's derivatives by nudging the path. A wider nudge is less
# noisy and more biased. More nudges are less noisy, and take longer.
NUDGE, NUDGE_PATHS = 0.22, 100_000  # In deviations, for a run of so many paths.
NUDGE_COST = 1.25  # The time that a path's nudges take, over that of the path,
FEWEST_NUDGES = 16  # but they take the payoff at least so many times.
SWEPT_GROUPS = 64  # Of paths, whose spread gives the errors. Each takes time to gather.
SWEPT_BIAS_EFFORT = 0.5  # The paths that measure its grid's bias, beside those for other Greeks.
NUDGED_KINDS = 1.0, 0.15, 0.03  # How often prices, their variances and their skews are nudged.
NARROW_HATS = 0.2  # Hats of one width are together tried less often, by this power of their number.
