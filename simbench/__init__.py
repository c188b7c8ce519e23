"""Controller and test bench for a low-cost blood pressure (NIBP) simulator."""

__version__ = "1.0.0"
