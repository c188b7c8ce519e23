"""The reference analysis of a cuff recording (Darwongso, Ughi and Hidayat, 2019, section 2.4).

The paper reads start, end, MAP, rate and pulse timing off a chart. Here the start and end are the
outermost beats of at least a tenth of the tallest, and MAP is the top of a smoothed envelope
rather than the single tallest beat, which noise and breathing move by several mmHg.
"""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from simbench.errors import InputError
from simbench.language import tr
from simbench.nibp.trace_beats import Beat, find_beats, find_period_s, likeness
from simbench.nibp.trace_envelope import (
    envelope_of,
    heights_of,
    main_run,
    peak_pressure_mmhg,
    pulse_bpm,
)
from simbench.nibp.trace_signal import Array, Stretch, inflations, prepared, resolution_mmhg

FIGURES = (
    "direction",
    "rate_mmhg_s",
    "pulse_bpm",
    "start_mmhg",
    "end_mmhg",
    "map_mmhg",
    "peak_mmhg",
    "rise_ms",
    "fall_ms",
)
LOWEST_RATE_HZ = 20
HIGHEST_RATE_HZ = 20_000
LONGEST_S = 3600

_SHORTEST_S = 3.0
_LEAST_BEATS = 5
_LEAST_LIKENESS = 0.7
_LEAST_PEAK_MMHG = 0.15
_LEAST_SPAN_MMHG = 12.0


@dataclass(frozen=True, eq=False)
class TraceAnalysis:
    """A figure that cannot be had is None, and `reasons` says why under the figure's name."""

    direction: Literal["deflating", "inflating"] | None = None
    rate_mmhg_s: float | None = None
    pulse_bpm: float | None = None
    start_mmhg: float | None = None
    end_mmhg: float | None = None
    map_mmhg: float | None = None
    peak_mmhg: float | None = None
    """The envelope's height at MAP."""
    rise_ms: float | None = None
    fall_ms: float | None = None
    beats: tuple[Beat, ...] = ()
    envelope_pressure_mmhg: Array = field(default_factory=lambda: np.empty(0))
    envelope_height_mmhg: Array = field(default_factory=lambda: np.empty(0))
    reasons: dict[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def without(self, names: tuple[str, ...], reason: str) -> "TraceAnalysis":
        reasons = dict.fromkeys(names, reason) | self.reasons
        return replace(self, reasons=reasons, **dict.fromkeys(names))  # type: ignore[arg-type]


def analyse_trace(pressure_mmhg: ArrayLike, rate_hz: float) -> TraceAnalysis:
    """Analyse evenly spaced cuff pressures. Of several inflations, the best is taken."""
    pressure = np.asarray(pressure_mmhg, np.float64)
    check_extent(len(pressure), rate_hz)
    if not np.isfinite(pressure).all():
        return TraceAnalysis().without(FIGURES, tr("The trace has missing samples."))
    if len(pressure) < _SHORTEST_S * rate_hz:
        reason = tr("The trace lasts only {seconds:.1f} s.", seconds=len(pressure) / rate_hz)
        return TraceAnalysis().without(FIGURES, reason)
    whole, step_mmhg = prepared(pressure, rate_hz), resolution_mmhg(pressure)
    runs = [max(_runs(*ways, step_mmhg), key=len) for ways in inflations(whole)]
    analyses = [_analysis(run, whole) for run in runs if run]
    if not analyses:
        return TraceAnalysis().without(FIGURES, _why_no_beats(whole))
    best = max(analyses, key=lambda found: (found.map_mmhg is not None, len(found.beats)))
    if len(analyses) == 1:
        return best
    warning = tr(
        "The trace holds {count} inflations; the figures are for the one at {seconds:.0f} s.",
        count=len(analyses),
        seconds=best.beats[0].time_s,
    )
    return replace(best, warnings=(warning,))


def check_extent(sample_count: int, rate_hz: float) -> None:
    if not LOWEST_RATE_HZ <= rate_hz <= HIGHEST_RATE_HZ:
        raise InputError(
            tr(
                "A cuff trace needs {low} to {high} samples a second; this one has {rate:.4g}.",
                low=LOWEST_RATE_HZ,
                high=HIGHEST_RATE_HZ,
                rate=rate_hz,
            ),
            tr("Check the unit of the time column, or give --rate."),
        )
    if sample_count > LONGEST_S * rate_hz + 1:
        raise InputError(
            tr("A cuff trace may last {minutes} minutes at most.", minutes=LONGEST_S // 60),
            tr("Check that it is the right file, or split it."),
        )


def _runs(up: Stretch | None, down: Stretch, step_mmhg: float) -> list[list[Beat]]:
    measured = [down, up] if up and _may_measure_going_up(up, down) else [down]
    return [_beats_in(stretch, step_mmhg) for stretch in measured]


def _may_measure_going_up(up: Stretch, down: Stretch) -> bool:
    """A quick inflation shows pulses too, but is only the way to a slow deflation."""
    rate_mmhg_s = np.ptp(up.pressure_mmhg) / (up.end_s - up.start_s)
    still_high = down.pressure_mmhg > 0.75 * down.pressure_mmhg.max()
    vents_at_once = still_high.sum() < down.samples(2.5) and not still_high[-1]
    return bool(rate_mmhg_s < (20 if vents_at_once else 10))


def _beats_in(stretch: Stretch, step_mmhg: float) -> list[Beat]:
    """The beats, or none if what was found could be noise."""
    if stretch.end_s - stretch.start_s < 2 or (period_s := find_period_s(stretch)) is None:
        return []
    beats = main_run(find_beats(stretch, period_s), period_s)
    if len(beats) < _LEAST_BEATS or likeness(stretch, beats, period_s) < _LEAST_LIKENESS:
        return []
    height_mmhg = np.percentile(heights_of(beats), 80)
    # A coarse converter turns a smooth ramp into a staircase, with one false pulse to a stair.
    stairs = np.median(np.abs(np.diff([beat.pressure_mmhg for beat in beats]))) / (step_mmhg or 1)
    is_staircase = height_mmhg < 1.05 * step_mmhg and stairs < 1.4
    return [] if height_mmhg < _LEAST_PEAK_MMHG or is_staircase else beats


def _why_no_beats(whole: Stretch) -> str:
    trend = whole.smoothed(0.25)
    if np.ptp(trend[whole.samples(0.5) : -whole.samples(0.5)]) < 3:
        return tr(
            "The trace is flat: it stays near {pressure:.0f} mmHg, with no pulses.",
            pressure=float(np.median(trend)),
        )
    return tr("No run of {count} or more pulses stands out from the noise.", count=_LEAST_BEATS)


def _analysis(beats: list[Beat], whole: Stretch) -> TraceAnalysis:
    heights = heights_of(beats)
    tall = [beat for beat in beats if beat.height_mmhg >= 0.7 * np.percentile(heights, 90)]
    falls_ms = [beat.fall_ms for beat in tall if beat.fall_ms is not None]
    rise_ms, pulse = float(np.median([beat.rise_ms for beat in tall])), pulse_bpm(beats)
    timing = TraceAnalysis(
        pulse_bpm=pulse,
        rise_ms=rise_ms,
        fall_ms=float(np.median(falls_ms)) if falls_ms else 60_000 / pulse - rise_ms,
        beats=tuple(beats),
    )
    first, last = beats[0], beats[-1]
    change_mmhg = last.pressure_mmhg - first.pressure_mmhg
    if abs(change_mmhg) < _LEAST_SPAN_MMHG:
        return timing.without(
            ("direction", "rate_mmhg_s", "start_mmhg", "end_mmhg", "map_mmhg", "peak_mmhg"),
            tr(
                "The pressure moves only {change:.0f} mmHg during the pulses, so there is no envelope.",
                change=abs(change_mmhg),
            ),
        )
    pressures, envelope = envelope_of(beats)
    analysis = replace(
        timing,
        direction="inflating" if change_mmhg > 0 else "deflating",
        rate_mmhg_s=abs(change_mmhg) / (last.time_s - first.time_s),
        start_mmhg=first.pressure_mmhg,
        end_mmhg=last.pressure_mmhg,
        map_mmhg=peak_pressure_mmhg(pressures, envelope),
        peak_mmhg=float(envelope.max()),
        envelope_pressure_mmhg=pressures,
        envelope_height_mmhg=envelope,
    )
    shares = envelope[:: 1 if change_mmhg > 0 else -1] / envelope.max()
    return _without_unseen(analysis, shares, whole, 60 / pulse)


def _without_unseen(
    analysis: TraceAnalysis, shares: Array, whole: Stretch, period_s: float
) -> TraceAnalysis:
    """Withhold what lies beyond either end of the recording. `shares` is the envelope in time."""
    top = int(shares.argmax())
    cut_at_start = analysis.beats[0].time_s - whole.start_s < 2.5 * period_s
    cut_at_end = whole.end_s - analysis.beats[-1].time_s < 2.5 * period_s
    if cut_at_start and shares[0] > 0.4:
        reason = tr("The trace is cut short: the pulses are already strong when it starts.")
        analysis = analysis.without(("start_mmhg",), reason)
    if cut_at_end and shares[-1] > 0.4:
        reason = tr("The trace is cut short: the pulses are still strong when it ends.")
        analysis = analysis.without(("end_mmhg",), reason)
    # A dip in a cut recording may be only a dip, so there the envelope must have fallen further.
    for side, is_cut in ((shares[: top + 1], cut_at_start), (shares[top:], cut_at_end)):
        if side.min() > (0.6 if is_cut else 0.85):
            reason = tr("The envelope does not fall on both sides of a peak, so MAP was not seen.")
            return analysis.without(("map_mmhg", "peak_mmhg"), reason)
    return analysis
