"""The Test screen."""
