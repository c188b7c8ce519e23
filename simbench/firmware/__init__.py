"""The Arduino sketch."""
