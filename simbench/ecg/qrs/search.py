"""The default detector from end to end, on a signal without gaps."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from simbench.ecg.qrs.arrays import running_quantile
from simbench.ecg.qrs.bands import FLOOR_STEP, split_into_bands
from simbench.ecg.qrs.candidates import find_candidates
from simbench.ecg.qrs.evidence import among_beats, beat_evidence
from simbench.ecg.qrs.levels import measure_levels
from simbench.ecg.qrs.r_peaks import place_on_r_peaks
from simbench.ecg.qrs.rhythm import likeliest_beats
from simbench.ecg.qrs.shapes import unexplained_share

Times = NDArray[np.float64]

PIECE_S = 900.0
"""Long enough to hold quiet minutes to learn from, short enough to follow a change of posture."""
OVERLAP_S = 8.0
DROWNING_NOISE = 0.12
"""A floor with this share of a beat's power can hide one."""
FLICKER_STEPS = 3
SUSPECT_INTERVAL = 1.6
"""Times its neighbours: long enough to have lost a beat."""


def search(signal: NDArray[np.floating], rate_hz: float) -> tuple[Times, Times]:
    """The times of the R peaks, and rows of (start, end) where noise may have hidden beats."""
    pieces = max(1, round(len(signal) / rate_hz / PIECE_S))
    overlap = round(OVERLAP_S * rate_hz)
    found, loud = [], []
    last_s = -np.inf
    for start, stop in pairwise(np.linspace(0, len(signal), pieces + 1).astype(int).tolist()):
        first = max(0, start - overlap)
        beats_s, loud_s = (
            times_s + first / rate_hz
            for times_s in _search_piece(signal[first : stop + overlap], rate_hz)
        )
        # Two pieces may put one beat either side of their seam.
        from_s = max(start / rate_hz - 0.1, last_s + 0.2)
        found.append(beats_s[(beats_s >= from_s) & (beats_s < stop / rate_hz)])
        loud.append(loud_s[(loud_s >= start / rate_hz) & (loud_s < stop / rate_hz)])
        last_s = found[-1].max(initial=last_s)
    beats_s = place_on_r_peaks(signal, rate_hz, np.concatenate(found))
    if _is_flicker(signal, rate_hz, beats_s):
        beats_s = np.empty(0)
    return beats_s, _drowned(signal, rate_hz, beats_s, np.concatenate(loud))


def _search_piece(signal: NDArray[np.floating], rate_hz: float) -> tuple[Times, Times]:
    """Rough times of the beats, and the moments at which the noise is loud enough to hide one."""
    bands = split_into_bands(signal, rate_hz)
    levels = measure_levels(bands)
    if levels is None:
        return np.empty(0), np.empty(0)
    loud_s = (
        (np.flatnonzero(levels.noise > DROWNING_NOISE) + 0.5) * FLOOR_STEP / bands.power_rate_hz
    )
    candidates = find_candidates(bands, levels)
    if not candidates.times_s.size:
        return np.empty(0), loud_s
    unexplained = unexplained_share(bands, candidates)
    evidence = beat_evidence(candidates, unexplained)
    chosen = likeliest_beats(candidates.times_s, evidence, levels.clear_intervals_s)
    if chosen.size:
        chosen = chosen[among_beats(candidates, unexplained, chosen, len(signal) / rate_hz)]
    return candidates.times_s[chosen], loud_s


def _is_flicker(signal: NDArray[np.floating], rate_hz: float, beats_s: Times) -> bool:
    """Whether the beats are only the last bit of a converter, toggling at random."""
    if not beats_s.size:
        return False
    centres = np.rint(beats_s[:: 1 + len(beats_s) // 32] * rate_hz).astype(np.intp)
    reach = round(0.1 * rate_hz)
    cuts = np.sort(signal.take(centres[:, None] + np.arange(-reach, reach + 1), mode="clip"))
    if np.median(np.count_nonzero(np.diff(cuts), axis=1)) > FLICKER_STEPS:
        return False
    # A pulse generator has as few levels, but it keeps time.
    return len(beats_s) < 6 or bool(np.median(abs(np.diff(np.log(np.diff(beats_s))))) > 0.08)


def _drowned(signal: NDArray[np.floating], rate_hz: float, beats_s: Times, loud_s: Times) -> Times:
    """The stretches without beats that are both long and loud. A quiet one is a true pause."""
    if len(beats_s) < 2:
        return np.empty((0, 2))
    bounds_s = np.concatenate([[0], beats_s, [len(signal) / rate_hz]])
    lengths_s = np.diff(bounds_s)
    usual_s = np.minimum(running_quantile(lengths_s, 31), 2.0)
    suspect = lengths_s > SUSPECT_INTERVAL * usual_s
    loud = np.diff(np.searchsorted(loud_s, bounds_s)) > 0
    for index in np.flatnonzero(suspect & ~loud & (lengths_s > 2)):
        loud[index] = _hums(signal, rate_hz, bounds_s[index], bounds_s[index + 1])
    drowned = np.flatnonzero(suspect & loud)
    return np.column_stack([bounds_s[drowned], bounds_s[drowned + 1]])


def _hums(signal: NDArray[np.floating], rate_hz: float, start_s: float, end_s: float) -> bool:
    """Whether a stretch is as steep throughout as the beats at its ends, as a loose lead is.

    Mains hum lies above all three bands, so they hear such a stretch as silence.
    """

    def steepness(middle_s: float) -> float:
        part = signal[
            max(0, round((middle_s - 0.04) * rate_hz)) : round((middle_s + 0.04) * rate_hz)
        ]
        return float(np.abs(np.diff(part)).sum())

    return steepness((start_s + end_s) / 2) > max(steepness(start_s), steepness(end_s))
