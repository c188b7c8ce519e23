"""Onset, peak and offset of P, QRS and T for every beat.

A few dozen beats at a time are sorted by shape. Each family's waves are measured on its median
beat, where noise is small, and then found again in each member. Time is linear in the length of
the recording, and the working memory is that of one block.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.interpolate import PchipInterpolator

from simbench.ecg.waves.atrial import find_blocked_p, find_p_waves
from simbench.ecg.waves.beat_table import Wave, Waves
from simbench.ecg.waves.boundaries import qrs_span, t_span
from simbench.ecg.waves.families import Family, sort_into_families
from simbench.ecg.waves.grid import (
    GRID_HZ,
    Floats,
    Indices,
    levelled,
    on_grid,
    smooth,
    steps,
    windows,
)
from simbench.ecg.waves.matching import Pattern

Progress = Callable[[float], None]

BLOCK_BEATS = 32
CONTEXT_BEATS = 2
LONGEST_RR_S = 10.0  # beats further apart are not measured together
MARGIN_S = 1.5
AROUND_QRS = steps(0.32)
ST_AFTER_J = steps(0.06)
SMALLEST_T = 0.01  # of the QRS height
T_PEAK_BY_ROOT_RR = 0.52  # room for a corrected QT of about 600 ms
T_PEAK_BY_RR = 0.66  # short of the next P wave
T_SHIFT_S = 0.04


def delineate(
    signal: Floats, rate_hz: float, beats_s: Floats, progress: Progress | None = None
) -> Waves:
    """`beats_s` must ascend and lie within the signal. Missing samples are NaN."""
    waves = Waves.unmeasured(beats_s)
    for own, context in _blocks(beats_s):
        first = max(0, int((beats_s[context][0] - MARGIN_S) * rate_hz))
        last = int((beats_s[context][-1] + MARGIN_S) * rate_hz)
        block = _measure_block(signal[first:last], rate_hz, first / rate_hz, beats_s[context])
        kept = slice(own.start - context.start, own.stop - context.start)
        for whole, part in zip(waves.columns(), block.columns(), strict=True):
            whole[own] = part[kept]
        if progress:
            progress(own.stop / len(beats_s))
    return waves


def _blocks(beats_s: Floats) -> Iterator[tuple[slice, slice]]:
    """The beats to keep from each block, and the same with their neighbours."""
    breaks = np.flatnonzero(np.diff(beats_s) > LONGEST_RR_S) + 1
    for run in np.split(np.arange(len(beats_s)), breaks) if len(beats_s) else []:
        for own in np.array_split(run, -(-len(run) // BLOCK_BEATS)):
            first, last = max(run[0], own[0] - CONTEXT_BEATS), min(run[-1], own[-1] + CONTEXT_BEATS)
            yield slice(own[0], own[-1] + 1), slice(first, last + 1)


def _measure_block(samples: Floats, rate_hz: float, start_s: float, beats_s: Floats) -> Waves:
    signal = on_grid(samples, rate_hz)
    families = sort_into_families(signal, np.rint((beats_s - start_s) * GRID_HZ).astype(np.intp))
    qrs = _find_qrs(signal, families, len(beats_s))
    signal = signal - _baseline(signal, qrs[:, 0])
    heights = np.ptp(windows(signal, qrs[:, 1], steps(0.08), steps(0.08)), axis=1)
    p, t = np.full((2, len(beats_s), 3), np.nan)
    waves = Waves.unmeasured(beats_s)
    for family in families:
        t[family.members] = _find_t(signal, qrs, family.members, heights)
    # Where no T is seen, the ventricles are still taken to need some time.
    ends = np.where(np.isnan(t[:, 2]), qrs[:, 2] + steps(0.15), t[:, 2])
    free_from = np.r_[0, ends[:-1]].astype(np.intp)
    shapes = []
    for family in families:
        members = family.members
        p[members], shape = find_p_waves(
            signal, qrs[members, 0], free_from[members], float(np.median(heights[members]))
        )
        shapes.append(shape)
        waves.noise[members] = _noise(signal, family) / (heights[members] + 1e-30)
        waves.repeated[members] = len(members) > 1
    waves.typical[_usual_family(families, qrs, p).members] = True
    if shapes[0]:
        waves.after_blocked_p[:] = find_blocked_p(signal, shapes[0], p[:, 1], free_from)
    waves.st_level[:] = windows(signal, qrs[:, 2] + ST_AFTER_J, 2, 2).mean(axis=1)
    lost = _lost(samples, rate_hz, len(signal))
    for wave, spans in ((waves.p, p), (waves.qrs, qrs.astype(float)), (waves.t, t)):
        _fill(wave, spans, signal, lost, start_s)
    waves.st_level[~waves.qrs.present] = np.nan
    return waves


def _find_qrs(signal: Floats, families: list[Family], count: int) -> Indices:
    spans = np.zeros((count, 3), dtype=np.intp)
    for family in families:
        rows = windows(signal, family.centres, AROUND_QRS, AROUND_QRS)
        level = np.median(rows[:, AROUND_QRS // 2 : -AROUND_QRS // 2], axis=1, keepdims=True)
        span = qrs_span(_middle_mean(rows - level), AROUND_QRS)
        spans[family.members] = np.add.outer(family.centres - AROUND_QRS, span)
    return spans


def _middle_mean(rows: Floats) -> Floats:
    """The mean of the middle half: as robust as a median here, and smoother."""
    cut = (len(rows) + 1) // 4
    return np.sort(rows, axis=0)[cut : len(rows) - cut].mean(axis=0)


def _baseline(signal: Floats, qrs_onsets: Indices) -> Floats:
    """A curve through the level before each QRS. A high-pass filter would bend the ST segment."""
    knots = np.unique(np.clip(qrs_onsets - steps(0.008), 0, len(signal) - 1))
    if len(knots) > 2:  # an early beat starts on the T wave before it, not on the baseline
        gaps = np.diff(knots)
        knots = knots[np.r_[True, gaps > min(0.75 * np.median(gaps), steps(0.6))]]
    levels = windows(signal, knots, 2, 2).mean(axis=1)
    if len(knots) < 2:
        return np.full(len(signal), levels[0])
    return PchipInterpolator(knots, levels)(np.clip(np.arange(len(signal)), knots[0], knots[-1]))


def _find_t(signal: Floats, qrs: Indices, members: Indices, heights: Floats) -> Floats:
    spans = np.full((len(members), 3), np.nan)
    gaps = np.diff(qrs[:, 0])
    usual_gap = np.median(gaps) if len(gaps) else GRID_HZ
    room = np.r_[gaps, max(usual_gap, 1)][members].astype(np.intp)
    onsets = qrs[members, 0]
    width = int(qrs[members[0], 2] - onsets[0])
    gap = float(np.median(room))
    widening = max(0, width - steps(0.1))
    by_rate = T_PEAK_BY_ROOT_RR * np.sqrt(max(usual_gap, 0) * GRID_HZ)
    latest_peak = int(min(by_rate, T_PEAK_BY_RR * gap) + widening)
    last = int(min(latest_peak + steps(0.2), gap - steps(0.02)))
    if last <= width:
        return spans
    # The next QRS must not get into the average: each beat is held at its level before it.
    reach = np.minimum(np.arange(last + 1), room[:, None] - steps(0.02))
    average = _middle_mean(signal.take(onsets[:, None] + reach, mode="clip"))
    span = t_span(average, width, latest_peak, last)
    if span is None:
        return spans
    average[:width] = average[width]
    pattern = Pattern(smooth(average, 0.012), span)
    if np.ptp(pattern.shape) < SMALLEST_T * np.median(heights[members]):
        return spans
    peaks = pattern.settle(smooth(signal, 0.012), onsets + span.peak, T_SHIFT_S)
    seen = (peaks < onsets + room) & (peaks > onsets + width)
    spans[seen] = pattern.spans(peaks[seen])
    spans[:, 0] = np.maximum(spans[:, 0], onsets + width)
    spans[:, 2] = np.minimum(spans[:, 2], onsets + room)
    return spans


def _noise(signal: Floats, family: Family) -> Floats:
    """How far each beat departs from its family. A lone beat is compared with itself, smoothed."""
    rows = windows(smooth(signal, 0.004), family.centres, steps(0.2), steps(0.3))
    if len(rows) == 1:
        return (rows - smooth(rows, 0.012)).std(axis=1)
    rows = levelled(rows)
    departure = np.median(np.abs(levelled(rows - _middle_mean(rows))), axis=1)
    return 1.4826 * departure * np.sqrt(len(rows) / (len(rows) - 1))


def _usual_family(families: list[Family], qrs: Indices, p: Floats) -> Family:
    """The largest, unless a narrower one with P waves comes close, as in bigeminy."""
    rivals = [family for family in families if 2 * len(family.members) >= len(families[0].members)]
    return min(
        rivals,
        key=lambda family: (
            np.isnan(p[family.members, 1]).mean() > 0.5,
            (qrs[family.members[0], 2] - qrs[family.members[0], 0]) >= steps(0.12),
        ),
    )


def _lost(samples: Floats, rate_hz: float, length: int) -> Floats:
    """The seconds of missing samples up to each step of the grid."""
    total_s = np.cumsum(~np.isfinite(samples)) / rate_hz
    return total_s.take((np.arange(length) * rate_hz / GRID_HZ).astype(np.intp), mode="clip")


def _fill(wave: Wave, spans: Floats, signal: Floats, lost_s: Floats, start_s: float) -> None:
    """Enter the waves that were recorded whole."""
    beats = np.flatnonzero((spans[:, 0] >= 0) & (spans[:, 2] < len(signal)))
    onset, _, offset = spans[beats].astype(np.intp).T
    beats = beats[lost_s[offset] - lost_s[onset] < 0.02]
    onset, peak, offset = spans[beats].astype(np.intp).T
    wave.onset_s[beats], wave.peak_s[beats], wave.offset_s[beats] = (
        start_s + spans[beats].T / GRID_HZ
    )
    wave.amplitude[beats] = signal[peak]
    wave.slope_per_s[beats] = (signal[peak] - signal[onset]) * GRID_HZ / np.maximum(peak - onset, 1)
