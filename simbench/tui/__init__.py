"""The terminal interface. It shows and asks; it computes nothing."""
