"""Where the waves of one averaged beat begin and end. Nothing here depends on scale or sign.

The ends of P and T are knees, found by the trapezium-area idea of Vázquez-Seisdedos and others
(2011), here used on both sides of both waves. The constants were fitted on half of the LUDB
records at hand; docs/figures/waves.md gives the errors on the other half.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.signal import find_peaks

from simbench.ecg.waves.grid import GRID_HZ, Floats, smooth, steps


class Span(NamedTuple):
    onset: int
    peak: int
    offset: int


@dataclass(frozen=True)
class QrsEdge:
    """How one end of the QRS is told from the quieter signal beyond it."""

    sigma_s: float
    bend_s: float  # weight of curvature beside slope; it bridges the turning points of Q and S
    level: float  # share of the greatest activity that still counts as QRS
    noise: float  # the same, in multiples of the activity outside the QRS
    cap: float  # in thresholds: how much one sharp stretch can make up for a quiet one
    reach_s: float
    inset_s: float  # smoothing spreads the complex by this much


@dataclass(frozen=True)
class Flank:
    """How the foot of one side of a P or T wave is found."""

    sigma_s: float
    steepest_within_s: float
    reach_s: float
    outset_s: float


QRS_ONSET = QrsEdge(0.006, 0.008, 0.06, 2.0, 2.0, 0.14, 0.006)
QRS_OFFSET = QrsEdge(0.006, 0.008, 0.08, 2.0, 2.0, 0.16, 0.006)
P_ONSET = Flank(0.008, 0.06, 0.08, 0.0)
P_OFFSET = Flank(0.008, 0.06, 0.06, 0.0)
T_ONSET = Flank(0.012, 0.1, 0.12, 0.0)
T_OFFSET = Flank(0.012, 0.1, 0.12, 0.0)
P_SIGMA_S = 0.012
P_WIDTH_S = 0.2
T_SIGMA_S = 0.016
T_WIDTH_S = 0.4


def qrs_span(beat: Floats, centre: int) -> Span:
    onset = centre - _qrs_extent(beat[::-1], len(beat) - 1 - centre, QRS_ONSET)
    offset = centre + _qrs_extent(beat, centre, QRS_OFFSET)
    peak = onset + 1 + int(np.argmax(np.abs(beat[onset + 1 : offset] - beat[onset])))
    return Span(onset, peak, offset)


def _qrs_extent(beat: Floats, centre: int, edge: QrsEdge) -> int:
    """Steps from `centre` to where activity, summed against a threshold, stops paying."""
    slope = smooth(beat, edge.sigma_s, order=1)
    activity = np.hypot(slope, edge.bend_s * GRID_HZ * np.gradient(slope))
    near = steps(0.08)
    threshold = (
        edge.level * activity[centre - near : centre + near].max()
        + edge.noise * np.percentile(activity[centre - steps(0.3) : centre + steps(0.3)], 25)
        + 1e-30
    )
    outward = activity[centre : centre + steps(edge.reach_s)]
    gain = np.cumsum(np.minimum(outward / threshold, edge.cap) - 1)
    return max(int(np.argmax(gain)) - steps(edge.inset_s), steps(0.016))


def p_span(beat: Floats, first: int, qrs_onset: int) -> Span | None:
    """The most prominent hump between `first` and the QRS."""
    part = beat[first : qrs_onset + 1]
    hump = _hump(part, len(part) - steps(0.02), P_SIGMA_S, P_WIDTH_S)
    return hump and _span(part, first, *hump, P_ONSET, P_OFFSET)


def t_span(beat: Floats, qrs_offset: int, latest_peak: int, last: int) -> Span | None:
    """The most prominent hump after the QRS that peaks by `latest_peak`."""
    part = beat[qrs_offset : last + 1]
    hump = _hump(part, latest_peak - qrs_offset, T_SIGMA_S, T_WIDTH_S, earliest=steps(0.05))
    return hump and _span(part, qrs_offset, *hump, T_ONSET, T_OFFSET)


def _hump(
    part: Floats, latest: int, sigma_s: float, width_s: float, earliest: int = 0
) -> tuple[int, int] | None:
    """The position and sign of the most prominent peak or trough."""
    if len(part) < steps(0.05):
        return None
    calm = smooth(part, sigma_s)
    found = []
    for sign in (1, -1):
        peaks, about = find_peaks(sign * calm, prominence=0, wlen=steps(width_s))
        found += [
            (prominence, int(peak), sign)
            for peak, prominence in zip(peaks, about["prominences"], strict=True)
            if earliest <= peak <= latest
        ]
    return max(found)[1:] if found else None


def _span(part: Floats, start: int, peak: int, sign: int, rise: Flank, fall: Flank) -> Span:
    upright = sign * part
    before = _foot(upright[::-1], len(part) - 1 - peak, rise)
    after = _foot(upright, peak, fall)
    return Span(start + peak - before, start + peak, start + peak + after)


def _foot(upright: Floats, peak: int, flank: Flank) -> int:
    """Steps from the peak to the knee that spans the largest trapezium with the steepest point."""
    fall = smooth(upright, flank.sigma_s)[peak:]
    steepest = int(np.argmin(np.diff(fall[: steps(flank.steepest_within_s) + 1])))
    reach = steps(flank.reach_s)
    tail = fall[steepest : steepest + reach + 1]
    area = (tail[0] - tail) * (2 * reach - np.arange(len(tail)))
    return int(np.clip(steepest + np.argmax(area) + steps(flank.outset_s), 1, len(fall) - 1))
