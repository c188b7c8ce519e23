"""The default detector from end to end, on a signal without gaps."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from simbench.arrays import Floats
from simbench.ecg.qrs.arrays import Floats32, running_quantile
from simbench.ecg.qrs.bands import FLOOR_STEP, split_into_bands
from simbench.ecg.qrs.candidates import find_candidates
from simbench.ecg.qrs.evidence import among_beats, beat_evidence
from simbench.ecg.qrs.levels import measure_levels
from simbench.ecg.qrs.r_peaks import place_on_r_peaks
from simbench.ecg.qrs.rhythm import REFRACTORY_S, likeliest_beats
from simbench.ecg.qrs.shapes import unexplained_share

PIECE_S = 1800.0
"""Long enough to hold quiet minutes to learn from, short enough to follow a change of posture."""
OVERLAP_S = 8.0
DROWNING_NOISE = 0.12
"""A floor with this share of a beat's power can hide one."""
STRANGE = 0.3
"""The unexplained share of a peak that is like none of the recording's beats."""
PAUSE_S = 2.0
SUSPECT_INTERVAL = 1.6
"""Times its neighbours: long enough to have lost a beat."""


def search(signal: NDArray[np.floating], rate_hz: float) -> tuple[Floats, Floats]:
    """The times of the R peaks, and rows of (start, end) where noise may have hidden beats."""
    pieces = max(1, round(len(signal) / rate_hz / PIECE_S))
    overlap = round(OVERLAP_S * rate_hz)
    found, strange, loud = [], [], []
    last_s = -np.inf
    for start, stop in pairwise(np.linspace(0, len(signal), pieces + 1).astype(int).tolist()):
        first = max(0, start - overlap)
        beats_s, unexplained, loud_s = _search_piece(signal[first : stop + overlap], rate_hz)
        beats_s, loud_s = beats_s + first / rate_hz, loud_s + first / rate_hz
        # Two pieces may put one beat either side of their seam.
        from_s = max(start / rate_hz - 0.1, last_s + REFRACTORY_S)
        own = (beats_s >= from_s) & (beats_s < stop / rate_hz)
        found.append(beats_s[own])
        strange.append(unexplained[own] > STRANGE)
        loud.append(loud_s[(loud_s >= start / rate_hz) & (loud_s < stop / rate_hz)])
        last_s = found[-1].max(initial=last_s)
    beats_s = place_on_r_peaks(signal, rate_hz, np.concatenate(found))
    drowned_s = _drowned(signal, rate_hz, beats_s, np.concatenate(loud))
    return _without_onsets(beats_s, np.concatenate(strange), drowned_s)


def _search_piece(signal: NDArray[np.floating], rate_hz: float) -> tuple[Floats, Floats32, Floats]:
    """Rough times of the beats, their unexplained shares, and when noise could hide a beat."""
    nothing = np.empty(0), np.empty(0, dtype=np.float32)
    bands = split_into_bands(signal, rate_hz)
    levels = measure_levels(bands)
    if levels is None:
        return *nothing, np.empty(0)
    loud_steps = np.flatnonzero(levels.noise > DROWNING_NOISE)
    loud_s = (loud_steps + 0.5) * FLOOR_STEP / bands.power_rate_hz
    candidates = find_candidates(bands, levels)
    if not candidates.times_s.size:
        return *nothing, loud_s
    duration_s = len(signal) / rate_hz
    unexplained = unexplained_share(bands, candidates)
    evidence = beat_evidence(candidates, unexplained, duration_s)
    chosen = likeliest_beats(candidates.times_s, evidence, levels.clear_intervals_s)
    if chosen.size:
        chosen = chosen[among_beats(candidates, unexplained, chosen, duration_s)]
    return candidates.times_s[chosen], unexplained[chosen], loud_s


def _without_onsets(
    beats_s: Floats, strange: NDArray[np.bool_], drowned_s: Floats
) -> tuple[Floats, Floats]:
    """A strange beat that borders on noise is that noise starting or ending, and joins it."""
    onsets = strange & np.isin(beats_s, drowned_s) if drowned_s.size else np.zeros_like(strange)
    if not onsets.any() or onsets.all():
        return beats_s, drowned_s
    kept_s = beats_s[~onsets]
    bounds_s = np.concatenate([[0], kept_s, [max(drowned_s.max(), kept_s[-1])]])
    between = np.unique(np.searchsorted(kept_s, drowned_s.mean(axis=1)))
    return kept_s, np.column_stack([bounds_s[between], bounds_s[between + 1]])


def _drowned(
    signal: NDArray[np.floating], rate_hz: float, beats_s: Floats, loud_s: Floats
) -> Floats:
    """The stretches without beats that are both long and loud. A quiet one is a true pause."""
    bounds_s = np.concatenate([[0], beats_s, [len(signal) / rate_hz]])
    lengths_s = np.diff(bounds_s)
    if len(beats_s) < 2 or not (loud_s.size or lengths_s.max() > PAUSE_S):
        return np.empty((0, 2))
    usual_s = np.minimum(running_quantile(lengths_s, 31), PAUSE_S)
    suspect = lengths_s > SUSPECT_INTERVAL * usual_s
    loud = np.diff(np.searchsorted(loud_s, bounds_s)) > 0
    for index in np.flatnonzero(suspect & ~loud & (lengths_s > PAUSE_S)):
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
