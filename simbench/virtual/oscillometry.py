"""How virtual monitors turn the pulses that they saw into a reading."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean, median

import numpy as np

from simbench.virtual.designs import MonitorDesign
from simbench.virtual.pulse_finder import SeenPulse

CLEAR_PEAK_MMHG = 0.2

Point = tuple[float, float]
"""Cuff pressure and pulse height."""


@dataclass(frozen=True)
class MonitorReading:
    systolic: int
    diastolic: int
    map: int
    pulse: int


def read_envelope(
    design: MonitorDesign, envelope: Sequence[Point], pulses: Sequence[SeenPulse]
) -> MonitorReading | None:
    """None where there is no clear envelope."""
    points = sorted(envelope)
    if len(points) < 4 or max(height for _, height in points) < CLEAR_PEAK_MMHG:
        return None
    if design.method == "curve-fit":
        points = _fitted_bell(points)
    top = max(range(len(points)), key=lambda index: points[index][1])
    above, below = points[top:], points[top::-1]
    systolic = _crossing(above, design.systolic_ratio)
    diastolic = _crossing(below, design.diastolic_ratio)
    pulse_bpm = _pulse_bpm(pulses)
    if systolic is None or diastolic is None or pulse_bpm is None:
        return None
    if design.method == "slope":
        systolic, diastolic = _steepest(above), _steepest(below)
    return MonitorReading(*(round(x) for x in (systolic, diastolic, points[top][0], pulse_bpm)))


def _crossing(from_peak: Sequence[Point], ratio: float) -> float | None:
    level = ratio * from_peak[0][1]
    for (inner_mmhg, inner), (outer_mmhg, outer) in pairwise(from_peak):
        if outer < level:
            return inner_mmhg + (outer_mmhg - inner_mmhg) * (inner - level) / (inner - outer)
    return None


def _steepest(from_peak: Sequence[Point]) -> float:
    inner, outer = max(
        pairwise(from_peak),
        key=lambda pair: (pair[0][1] - pair[1][1]) / max(abs(pair[0][0] - pair[1][0]), 1.0),
    )
    return (inner[0] + outer[0]) / 2


def _fitted_bell(points: Sequence[Point]) -> list[Point]:
    """A Gaussian with a width of its own on each side."""
    from scipy.optimize import least_squares

    pressures, heights = np.array(points).T

    def bell(figures: np.ndarray, at_mmhg: np.ndarray) -> np.ndarray:
        height, centre, low_width, high_width = figures
        width = np.where(at_mmhg < centre, low_width, high_width)
        return height * np.exp(-0.5 * ((at_mmhg - centre) / width) ** 2)

    guess = [heights.max(), pressures[heights.argmax()], 20.0, 20.0]
    fit = least_squares(lambda figures: bell(figures, pressures) - heights, guess, method="lm")
    grid = np.arange(pressures[0], pressures[-1] + 0.25, 0.25)
    return list(zip(grid.tolist(), bell(fit.x, grid).tolist(), strict=True))


def _pulse_bpm(pulses: Sequence[SeenPulse]) -> float | None:
    level = 0.3 * max(pulse.height_mmhg for pulse in pulses)
    times_s = [pulse.time_s for pulse in pulses if pulse.height_mmhg > level]
    intervals_s = [later - earlier for earlier, later in pairwise(times_s)]
    if len(intervals_s) < 2:
        return None
    usual_s = median(intervals_s)
    alike = [interval for interval in intervals_s if abs(interval - usual_s) < 0.4 * usual_s]
    return 60 / fmean(alike or intervals_s)
