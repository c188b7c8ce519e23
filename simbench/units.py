"""Scales that several layers share."""

PASCALS_PER_MMHG = 133.322387415
MMHG_PER_KPA = 1000 / PASCALS_PER_MMHG

# The Uno's 10-bit converter, which measures against its own supply.
FULL_SCALE_COUNTS = 1023
SUPPLY_V = 5.0
VOLTS_PER_COUNT = SUPPLY_V / FULL_SCALE_COUNTS
