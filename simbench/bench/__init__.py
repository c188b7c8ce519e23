"""A connected rig in use: calibrated pressure in, pulses out, on any board."""
