"""Calibration lines, uncertainty and decision rules. No I/O and no clock."""
