"""P, QRS and T of each beat, what they add up to over a recording, and the rules that judge it."""
