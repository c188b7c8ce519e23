"""Choosing among the candidates: the sequence that best fits both the evidence and the rhythm."""

from operator import add

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d, median_filter, uniform_filter1d

from simbench.ecg.qrs.bands import Indices

REFRACTORY_S = 0.2
HURRIED_S = 0.36
"""A shorter interval is possible, but needs better evidence."""
HOPELESS = -5.0
"""Evidence that no rhythm can make up for."""
BIN = 0.025
BINS = 120
"""Of the logarithm of an interval over the usual one."""
ANY_INTERVAL = 0.05
"""The density granted to intervals never seen. It caps the cost of a pause, so none is filled."""
LOOK_BACK = 8
RHYTHM_WEIGHT = 0.7
"""Under 1, because the same beats supplied both the intervals and the shapes."""


def _usual_interval_s(times_s: np.ndarray, clear_intervals_s: np.ndarray) -> np.ndarray:
    if not len(clear_intervals_s):
        return np.ones(len(times_s))
    return np.exp(np.interp(times_s, clear_intervals_s[:, 0], _usual_log(clear_intervals_s)))


def likeliest_beats(
    times_s: np.ndarray, evidence: np.ndarray, clear_intervals_s: np.ndarray
) -> Indices:
    """The Viterbi path through the candidates, whose `evidence` is in log odds.

    Intervals are scored by how often the clear beats show them, so that a steady rhythm helps
    much, and fibrillation or bigeminy is not forced into one.
    """
    hopeful = np.flatnonzero(evidence > HOPELESS)
    if not hopeful.size:
        return hopeful
    times_s = times_s[hopeful]
    earlier_s = np.concatenate([np.full(LOOK_BACK, -1e3), times_s[:-1]])
    intervals_s = times_s[:, None] - sliding_window_view(earlier_s, LOOK_BACK)
    ratio = intervals_s / _usual_interval_s(times_s, clear_intervals_s)[:, None]
    scores = _interval_scores(clear_intervals_s)[_bin(np.log(ratio))]
    scores -= 10 * np.maximum(HURRIED_S - intervals_s, 0)
    scores[intervals_s < REFRACTORY_S] = -np.inf
    return hopeful[_best_path(evidence[hopeful].tolist(), scores.tolist())]


def _usual_log(clear_intervals_s: np.ndarray) -> np.ndarray:
    size = min(15, len(clear_intervals_s))
    return uniform_filter1d(median_filter(np.log(clear_intervals_s[:, 1]), size), size)


def _bin(log_ratio: np.ndarray) -> Indices:
    return (log_ratio / BIN + (BINS + 1) / 2).astype(np.intp).clip(0, BINS - 1)


def _interval_scores(clear_intervals_s: np.ndarray) -> np.ndarray:
    """For each bin, the log of how much likelier such an interval is than one never seen."""
    if not len(clear_intervals_s):
        return np.zeros(BINS)
    seen = _bin(np.log(clear_intervals_s[:, 1]) - _usual_log(clear_intervals_s))
    counts = np.bincount(seen, minlength=BINS).astype(float)
    counts[[0, -1]] = 0
    density = gaussian_filter1d(counts, 2) / (len(seen) + 2) / BIN
    return RHYTHM_WEIGHT * np.log1p(density / ANY_INTERVAL)


def _best_path(evidence: list[float], scores: list[list[float]]) -> list[int]:
    """`scores[i]` holds the steps to candidate `i` from the `LOOK_BACK` before it."""
    totals = [-np.inf] * LOOK_BACK
    came_from = []
    distant_total, distant = 0.0, -1  # the best path that ends further back, or none at all
    for index, (own, steps) in enumerate(zip(evidence, scores, strict=True)):
        options = list(map(add, totals[index:], steps))
        best = max(options)
        if best > distant_total:
            totals.append(best + own)
            came_from.append(index - LOOK_BACK + options.index(best))
        else:
            totals.append(distant_total + own)
            came_from.append(distant)
        if totals[index] > distant_total:
            distant_total, distant = totals[index], index - LOOK_BACK
    last = totals.index(max(totals)) - LOOK_BACK if max(totals) > 0 else -1
    path = []
    while last >= 0:
        path.append(last)
        last = came_from[last]
    return path[::-1]
