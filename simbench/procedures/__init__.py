"""Whole jobs: protocols, their steps, the runner and the operator."""
