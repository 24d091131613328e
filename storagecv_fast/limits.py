"""Size limits, set well above real use. docs/inputs.md lists them."""

UNITS = 50_000  # in one case's fleet
GRID_STEPS = 5_000_000  # a fleet's capacity over the grid step
FINEST_STEP_MW = 1e-6
MEGAWATTS = 1e7  # any load, unit or device
PRICE = 1e9
DURATION_H = 1_000
LEVELS = 4_000  # on a device's level grid
POLICY_CELLS = 250_000_000  # hours x levels x modes of one device's policy
TABLE_CELLS = 200_000_000  # all outage tables of one system
SYSTEM_HOURS = 10_000_000  # pooled years x steps of load uncertainty x hours
AXIS_VALUES = 100_000  # in one option's list or range
RESULT_ROWS = 200_000_000
RESOURCES = 50  # in one portfolio, or already in the base system
TABLE_ROWS = 100_000_000  # an hourly table in clean Parquet, Arrow and CSV, which stream
WHOLE_ROWS = 20_000_000  # any other table, which is read whole
LIST_ROWS = 1_000_000  # a fleet table, or any other list of units, resources, outages or rates
YEAR_ROWS = 600_000  # of one utility, scenario and calendar year, even if the run leaves that year out
UNPACKED_BYTES = 2_000_000_000  # a file that is read whole, after unpacking
UNPACKED_RATIO = 100  # and over its size on disk; real tables come to 5 or 20
UNPACKED_FREELY = 50_000_000  # bytes, whatever the ratio
SHEET_CELLS = 50_000_000
COLUMNS = 20_000
ARCHIVE_MEMBERS = 5_000
SPAN_YEARS = 300  # of one series in `prepare`
