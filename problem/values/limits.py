"""The largest inputs that slitfront takes."""

ORDERS = 10_000
WIDTHS = 2_000  # of one material, counted once for each length
MATERIALS = 200
WEBS = 500
PARENTS = 500  # where physical ones that differ only in length count as one
PARENT_ROLLS = 10_000
SLITTERS = 32
CUTS = 100_000
STORED_CUTS = 2 * CUTS  # that a plan in a run folder of format version 1 or 2 may have
ROLLS = 10_000_000
CUT_HOURS = 1_000  # that one cut may take
YEARS = range(1900, 3001)
FILE_BYTES = 50_000_000

LARGEST_NUMBER = 1_000_000_000
WIDTH_DECIMALS = 9
# The machine's width, counted in the last decimal place that any roll uses, has at most this many digits.
# A whole plan's width then fits a 64-bit integer, and a stored float gives back every width exactly.
WIDTH_DIGITS = 13
