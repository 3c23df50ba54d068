"""The most that one request may ask for. docs/api.md lists them all."""

# The text.
MAX_BODY_BYTES = 8 * 2**20
MAX_VALUES = 500_000  # Parsed, a value of three bytes can take a hundred.
MAX_NESTING = 32
MAX_BATCH = 1_000
MAX_POINTER_LENGTH = 500

# The trade.
MAX_DATES = 20_000
MAX_ASSETS = 200
MAX_DIMENSION = 50_000  # dates x assets
MAX_GREEKS_WORK = 1_000_000  # dates x assets^2
MAX_RISK_ASSETS = 20  # With Greeks by pair of assets, or by quote under local volatility.
MAX_BUMPED_PRICES = 4_000_000  # bumped markets x dates x assets
MAX_FIGURES = 50_000  # Of one trade's Greeks.
MAX_PILLARS = 500
MAX_CALENDARS = 10  # In one joint calendar.
MAX_DIVIDENDS = 1_000  # Of one asset.
MAX_CONTRACTS = 200  # Futures.
MAX_SURFACE_TIMES = 200
MAX_SURFACE_LEVELS = 200  # Of local volatilities.
MAX_STRIKES = 2_000  # Of a table of quotes.
MAX_DELTAS = 50
MAX_TABLE_QUOTES = 40_000
MAX_QUOTES = 20_000  # In a list.
MAX_QUOTED_TIMES = 400  # Of all the implied volatilities of a model.

# The script.
MAX_SCRIPT_LENGTH = 20_000  # Characters.
MAX_SCRIPT_NESTING = 100  # Of statements and expressions, one within another.
MAX_SCRIPT_STEPS = 1_000_000  # The statements, operations and list entries of its unrolled form.
MAX_SCRIPT_NAMES = 100  # Of its schedules, and of its parameters.
MAX_SCRIPT_PAYMENT = 1e100
MAX_CHOICES = 4_000  # To exercise or to call.
MAX_CHOICE_STATE = 100_000  # The numbers that a trade must remember, summed over its choices.

# The book.
MAX_BOOK_TRADES = 20_000
MAX_BOOK_MARKETS = 2_000
MAX_UNDERLYINGS = 2_000
MAX_CURRENCIES = 200
MAX_BOOK_SCENARIOS = 1_000
MAX_NAME_LENGTH = 200  # Of an id, or a market's name.
MAX_BOOK_FIGURES = 300_000  # The Greeks and scenarios of all the trades.
MAX_QUANTITY = 1e12
MAX_SPOT_MOVE = 4  # Of a scenario, upward.
MAX_MOVE = 0.5  # Of a scenario's volatility or rate.

# The spreadsheet.
MAX_UNZIPPED_BYTES = 48 * 2**20  # Of an xlsx file.
MAX_ZIPPED_FILES = 1_000
MAX_COLUMNS = 2_000  # With a heading.
MAX_CHAIN_ROWS = 200_000  # Many may have expired, or be of other days.
MAX_SHEET_CELLS = 3_000_000  # In all of a file's sheets, the empty ones between others included.
MAX_BOOK_FILES = 20
MAX_SOURCE_TEXT = 2_000  # Of a name or a note in a book's `sources`.
MAX_SOURCE_NOTES = 20  # On one part.
MAX_PASTED_CELLS = 200_000
MAX_RESULT_BYTES = 64 * 2**20  # Of a book's result that is sent back to be written as a file.
MAX_RESULT_VALUES = 4_000_000
MAX_WRITTEN_FIGURES = 10_000_000  # Its rows times its Greeks and scenarios.

# The run.
MIN_SAMPLES = 2
MAX_SAMPLES = 10**12
MAX_STRATA = 10_000
MAX_STEPS = 1_000
MAX_TIME_STEPS = 20_000
MAX_ALLOCATIONS = 1_000_000  # strata x steps
MAX_SEED = 2**53 - 1  # The last integer that every JSON reader keeps exactly.
MAX_SECONDS = 30 * 86_400

# Not a check: what the limits above keep the memory of one request under.
REQUEST_BYTES = 3 * 2**29

# Magnitudes: together they keep every payoff, and its square, within a float64.
MIN_PRICE = 1e-12
MAX_AMOUNT = 1e15
MAX_WEIGHT = 1e9
MAX_YEARS = 100
MAX_RATE = 1
MAX_VOLATILITY = 5
MAX_TOTAL_VARIANCE = 250  # volatility^2 x time
MAX_ACCRUAL = 30  # |rate| x time
MAX_MEAN_REVERSION = 100  # A year.
MAX_VOL_OF_VOL = 5
MAX_JUMP_INTENSITY = 100  # A year.
MAX_JUMP_SIZE = 2  # The mean and the deviation of a jump in log price.
MAX_LEVEL = 10  # A note's barrier or strike, over the initial level.
MAX_RETURN = 5  # A coupon, or a cliquet's sum of returns.
MAX_PERIOD_RETURN = 1  # A cliquet's local bound.
MAX_DRIFT = 30  # Its length, in standard deviations.
MAX_BOUNDARY = 20  # Of a stratum, in standard deviations.
