"""The operations of a script's graph, and of the program that is laid out from it.

Compiled code holds these numbers. Naming `core.kernels` here puts this file in the cache's digest.
"""

# What a path gives. Their arguments are times and assets, which are fixed when the script is read.
PRICE = 0  # (time, asset): a log price.
EXTREME = 1  # (start, end, asset, side): the highest (1) or lowest (-1) log price in a window.
STATE = 2  # (time, place): one of the model's `Path.states`.

# Arithmetic. A *flag* is a number that is 0 or 1 on every path.
CONSTANT = 3
AFFINE = 4  # (x, scale, shift), where the last two are fixed.
ADD, SUBTRACT, MULTIPLY, DIVIDE, MIN, MAX = range(5, 11)
EXP, LOG, SQRT, FLOOR = range(11, 15)
AT_LEAST = 15  # (a, b, unit): the flag a >= b - TOUCHING * (|b| + unit), for a fixed unit.
AND, NOT = 16, 17  # Of flags.
SELECT = 18  # (flag, a, b)

# Pre-integration, in which a log price is PRICE + Z / INVERSE_LOADING.
INVERSE_LOADING = 19  # (time, asset)
EXTREME_CUT = 20  # (start, end, asset, side, level): the Z above which an extreme is above a level.
BELOW = 21  # (z): the chance that Z is below it.

# Early exercise.
PUT = 22  # Hands one regressor to the next ESTIMATE.
ESTIMATE = 23  # (stage, *regressors): the value of going on, by that stage's regression.
HEDGE = 24  # (estimate): the gain of that stage's hedge. It must come before any other ESTIMATE.

# What a program gives.
PAY, REPORT, CHECK = range(25, 28)

# Numbers this near count as equal, so that a price that stands on a barrier is seen to.
TOUCHING = 1e-13
