"""From pulse-like events to the run of true beats, and from those to the envelope and its peak."""

import numpy as np
from scipy import ndimage

from simbench.nibp.trace_beats import Beat
from simbench.nibp.trace_signal import Array

LEAST_SHARE = 0.1
"""Oscillation starts and ends where pulses pass this share of the tallest."""

_LONGEST_GAP_PERIODS = 3.5
_OUTLIER_RATIO = 1.8
_GRID_MMHG = 0.5
_TOP_SHARE = 0.96


def heights_of(beats: list[Beat]) -> Array:
    return np.array([beat.height_mmhg for beat in beats])


def _usual_heights(beats: list[Beat]) -> Array:
    return ndimage.median_filter(heights_of(beats), 5, mode="mirror")


def main_run(beats: list[Beat], period_s: float) -> list[Beat]:
    """The unbroken run that holds the most oscillation, without strays at its ends."""
    if not beats:
        return []
    least_mmhg = LEAST_SHARE * _usual_heights(beats).max()
    runs: list[list[Beat]] = []
    for beat in beats:
        if beat.height_mmhg < least_mmhg:
            continue
        if not runs or beat.time_s - runs[-1][-1].time_s > _LONGEST_GAP_PERIODS * period_s:
            runs.append([])
        runs[-1].append(beat)
    run = max(runs, key=lambda run: np.sqrt(heights_of(run)).sum())
    while len(run) > 3 and _is_stray(run[:3], period_s):
        run = run[1:]
    while len(run) > 3 and _is_stray(run[:-4:-1], period_s):
        run = run[:-1]
    return run


def _is_stray(outermost: list[Beat], period_s: float) -> bool:
    """Whether the first of these is out of step, or much taller than those further in."""
    periods = abs(outermost[0].time_s - outermost[1].time_s) / period_s
    heights = heights_of(outermost)
    return not 0.7 < periods < 1.4 or bool(heights[0] > _OUTLIER_RATIO * heights[1:].max())


def pulse_bpm(beats: list[Beat]) -> float:
    """From the mean interval, leaving out those in which a beat was missed."""
    intervals_s = np.diff([beat.time_s for beat in beats])
    return float(60 / intervals_s[intervals_s < 1.65 * np.median(intervals_s)].mean())


def envelope_of(beats: list[Beat]) -> tuple[Array, Array]:
    """Smoothed height against rising pressure. Knocks and weak premature beats are left out."""
    ratios = heights_of(beats) / _usual_heights(beats)
    ratios[[0, -1]] = 1  # the ends are rightly smaller than their neighbours
    usual = (ratios < _OUTLIER_RATIO) & (ratios > 1 / _OUTLIER_RATIO)
    points = sorted(
        (beat.pressure_mmhg, beat.height_mmhg)
        for beat, kept in zip(beats, usual, strict=True)
        if kept
    )
    # Beats on one step of a stepped deflation count as one point.
    groups = [[points[0]]]
    for point in points[1:]:
        if point[0] - groups[-1][0][0] > 1.5:
            groups.append([])
        groups[-1].append(point)
    pressures, heights = np.array([np.mean(group, axis=0) for group in groups]).T
    grid = np.linspace(pressures[0], pressures[-1], int(np.ptp(pressures) / _GRID_MMHG) + 2)
    width_mmhg = np.clip(np.ptp(pressures) / 35, 1.5, 3.5)
    drawn = np.interp(grid, pressures, heights)
    return grid, ndimage.gaussian_filter1d(drawn, width_mmhg / _GRID_MMHG, mode="nearest")


def peak_pressure_mmhg(pressures: Array, heights: Array) -> float:
    """The middle of the envelope's top, which is steadier than its single highest point."""
    above = heights - _TOP_SHARE * heights.max()
    tops, _ = ndimage.label(above > 0)
    top = tops == tops[heights.argmax()]
    return float(np.average(pressures[top], weights=above[top]))
