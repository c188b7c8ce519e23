"""The envelopes of several determinations, overlaid (Darwongso, Ughi and Hidayat, 2019).

The paper compares them by eye. Here the figure is the largest root-mean-square distance between
any two, over the pressures that both cover, as a share of their peak.
"""

from itertools import combinations
from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field

from simbench.language import tr
from simbench.nibp.trace import analyse_trace
from simbench.procedures.judging import Evidence
from simbench.procedures.limits import Count
from simbench.procedures.steps.accuracy import SECONDS_A_READING
from simbench.procedures.steps.base import NotMeasurable, Step, Task
from simbench.records.entries import Measurement
from simbench.records.record import Check

if TYPE_CHECKING:
    from simbench.procedures.session import Session

Envelope = tuple[tuple[float, float], ...]


class Envelopes(Step):
    kind: Literal["envelopes"]
    profile: str = Field(min_length=1)
    repeats: Count = Field(default=3, ge=2, le=20)

    required_limits = ("difference",)

    def default_title(self) -> str:
        return tr("Envelope repeatability")

    def method(self) -> str:
        return tr(
            "The envelopes of {count} determinations at {profile} are taken from their pressure "
            "traces and compared.",
            count=self.repeats,
            profile=self.profile,
        )

    def tasks(self) -> list[Task]:
        return [
            Task(
                self.id,
                str(number),
                tr("Peak of envelope {number}", number=number),
                SECONDS_A_READING,
                self.profile,
            )
            for number in range(1, self.repeats + 1)
        ]

    def take(self, task: Task, session: "Session") -> Measurement:
        determination = session.simulate(task)
        found = analyse_trace(determination.trace.pressure_mmhg, determination.trace.rate_hz)
        if found.map_mmhg is None or found.peak_mmhg is None:
            raise NotMeasurable(
                found.reasons.get("map_mmhg", tr("Too few pulses could be measured."))
            )
        points = sorted((beat.pressure_mmhg, beat.height_mmhg) for beat in found.beats)
        return self.measurement(
            task,
            value=round(found.peak_mmhg, 2),
            unit="mmHg",
            figures={"peak_at_mmhg": round(found.map_mmhg, 1)},
            envelope=tuple((round(level, 1), round(height, 3)) for level, height in points),
            warnings=determination.warnings,
            trace=session.last_trace,
        )

    def checks(self, evidence: Evidence) -> list[Check]:
        taken = [evidence.measurement(task.slot) for task in self.tasks()]
        envelopes = [one.envelope for one in taken if one]
        distances = [distance_percent(*pair) for pair in combinations(envelopes, 2)]
        return [
            evidence.check(
                self.limits["difference"],
                max(distances) if len(envelopes) == self.repeats else None,
                name="envelopes",
                label=tr("Largest difference between two envelopes"),
                profile=self.profile,
                quantity="difference",
                unit="%",
            )
        ]


def distance_percent(one: Envelope, other: Envelope) -> float:
    (levels, heights), (other_levels, other_heights) = np.array(one).T, np.array(other).T
    lowest, highest = max(levels[0], other_levels[0]), min(levels[-1], other_levels[-1])
    if highest <= lowest:
        return 100.0
    grid = np.linspace(lowest, highest, 100)
    gaps = np.interp(grid, levels, heights) - np.interp(grid, other_levels, other_heights)
    return float(100 * np.sqrt(np.mean(gaps**2)) / np.mean([heights.max(), other_heights.max()]))
