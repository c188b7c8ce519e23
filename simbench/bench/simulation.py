"""Being a patient for one determination, or pulsing at a held pressure."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean
from typing import Literal

from simbench.bench.bench import Bench
from simbench.bench.delivery import delivered_share, delivery_warnings, pulses_missing
from simbench.bench.events import Beat, Samples
from simbench.bench.pulsing import Pulser, Tick
from simbench.board.plausibility import no_rise_error
from simbench.language import tr
from simbench.nibp.cuff_history import CuffHistory, Ramp
from simbench.nibp.envelopes import Shape
from simbench.nibp.planner import Pulse, PulsePlanner, pulse_of_height
from simbench.nibp.profile import Profile
from simbench.nibp.rhythm import ON_SHARE, Heartbeat, heartbeats

_FIRST_BEAT_S = 0.25


@dataclass(frozen=True)
class Determination:
    shape: str
    trace: Samples
    """At 100 Hz."""
    beats: tuple[Beat, ...]
    peak_mmhg: float
    """The size of the largest pulse, as planned."""
    highest_mmhg: float
    direction: Literal["deflating", "inflating"] | None
    rate_mmhg_s: float | None
    """Of the cuff pressure between SYS and DIA, pulses included; positive."""
    delivered_share: float | None
    warnings: tuple[str, ...]


def simulate_determination(
    bench: Bench, profile: Profile, shape: Shape | None = None, on_tick: Tick | None = None
) -> Determination:
    """Wait for the monitor to inflate, and pulse until the cuff is down again."""
    bench.catch_up()
    with bench.pumping(profile.limit_mmhg):
        while True:
            if determination := _one_inflation(bench, profile, shape, on_tick):
                return determination


def pulse_at_held_pressure(
    bench: Bench, profile: Profile, seconds: float, on_tick: Tick | None = None
) -> Determination:
    """Full-size pulses for `seconds`, whatever the pressure. With no bleed, each one raises it."""
    width_s = profile.period_s * ON_SHARE
    bench.catch_up()
    with bench.pumping(profile.limit_mmhg):
        pulser = Pulser(bench, profile.period_s, on_tick)
        pulser.listen(1.0)
        first_s = bench.time_s + _FIRST_BEAT_S

        def plan(beat: Heartbeat, history: CuffHistory, ramp: Ramp) -> Pulse | None:
            if beat.onset_s > first_s + seconds - 0.001:
                return None
            pressure_mmhg = history.predicted_mmhg(ramp, beat.onset_s) + profile.size_mmhg / 2
            _check_delivery(bench, pulser.beats, profile.size_mmhg)
            height_mmhg = profile.size_mmhg * beat.strength
            return pulse_of_height(bench.pump, height_mmhg, pressure_mmhg, width_s)

        end_s = first_s + seconds + profile.period_s
        pulser.pulse_while(lambda: bench.time_s < end_s, heartbeats(profile, first_s), plan)
    return _summary(bench, pulser, "held", profile.size_mmhg, None, [])


def _one_inflation(
    bench: Bench, profile: Profile, shape: Shape | None, on_tick: Tick | None
) -> Determination | None:
    planner = PulsePlanner(profile, shape, bench.pump)
    pulser = Pulser(bench, profile.period_s, on_tick)

    def plan(beat: Heartbeat, history: CuffHistory, ramp: Ramp) -> Pulse | None:
        _check_delivery(bench, pulser.beats, planner.peak_mmhg)
        return planner.plan(beat, history, ramp)

    pulser.wait_for_inflation()
    # A heart does not wait for the monitor: beats tied to its start would always fall on the same
    # pressures, and that one accident would bias every reading alike.
    first_s = math.ceil((bench.time_s + _FIRST_BEAT_S) / profile.period_s) * profile.period_s
    if not pulser.pulse_until_deflated(heartbeats(profile, first_s), plan):
        return None
    _check_delivery(bench, pulser.beats, planner.peak_mmhg)
    warnings = planner.warnings()
    if pulser.highest_mmhg < profile.set_systolic_mmhg:
        warnings.append(
            tr("The monitor did not inflate as far as the systolic pressure, so it missed pulses.")
        )
    slope_mmhg_s = _measuring_slope_mmhg_s(pulser.beats, profile)
    spacing_mmhg = abs(slope_mmhg_s or 0.0) * profile.period_s
    if spacing_mmhg > (profile.systolic_mmhg - profile.diastolic_mmhg) / 2:
        warnings.append(
            tr(
                "At {setting} this monitor sees at most two beats between systolic and diastolic, "
                "so its reading is coarse.",
                setting=profile.setting,
            )
        )
    return _summary(bench, pulser, planner.shape_name, planner.peak_mmhg, slope_mmhg_s, warnings)


def _check_delivery(bench: Bench, beats: Sequence[Beat], peak_mmhg: float) -> None:
    if pulses_missing(beats, peak_mmhg):
        raise bench.trip(no_rise_error())


def _measuring_slope_mmhg_s(beats: Sequence[Beat], profile: Profile) -> float | None:
    """A monitor passes through the envelope both ways, and measures on the slower pass."""
    slopes = [
        (later.pressure_mmhg - earlier.pressure_mmhg) / (later.onset_s - earlier.onset_s)
        for earlier, later in pairwise(beats)
        if later.onset_s - earlier.onset_s < 1.6 * profile.period_s
        and profile.set_diastolic_mmhg
        < (earlier.pressure_mmhg + later.pressure_mmhg) / 2
        < profile.set_systolic_mmhg
    ]
    falling = [slope for slope in slopes if slope < 0]
    rising = [slope for slope in slopes if slope >= 0]
    slower = falling if len(falling) >= len(rising) else rising
    return fmean(slower) if slower else None


def _summary(
    bench: Bench,
    pulser: Pulser,
    shape: str,
    peak_mmhg: float,
    slope_mmhg_s: float | None,
    warnings: list[str],
) -> Determination:
    if pulser.mistimed_beats:
        warnings.append(
            tr("The computer was too busy to time every beat, so the reading may be off.")
        )
    return Determination(
        shape=shape,
        trace=pulser.trace,
        beats=tuple(pulser.beats),
        peak_mmhg=peak_mmhg,
        highest_mmhg=pulser.highest_mmhg,
        direction=None
        if slope_mmhg_s is None
        else "deflating"
        if slope_mmhg_s < 0
        else "inflating",
        rate_mmhg_s=None if slope_mmhg_s is None else abs(slope_mmhg_s),
        delivered_share=delivered_share(pulser.beats),
        warnings=(*warnings, *delivery_warnings(pulser.beats, bench.pump.learned)),
    )
