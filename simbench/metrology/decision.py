"""From a value, its limits and its uncertainty to a verdict (decision rules as in ILAC-G8)."""

import math
from typing import Literal

from simbench.language import tr
from simbench.schema import Schema

Rule = Literal["simple", "guard-band"]

# Far below anything measured, far above the rounding error of a sum of readings.
_SLACK = 1e-9
# The custom in legal metrology: a standard should be three times better than the limit it checks.
_TOLERANCE_TO_UNCERTAINTY = 3


class Decision(Schema):
    verdict: Literal["pass", "fail", "incomplete"]
    rule: Rule
    in_guard_band: bool = False
    """Inside the limits, but nearer to one than its uncertainty."""
    bench_too_uncertain: bool = False


def at_most(value: float, limit: float) -> bool:
    """`value <= limit`, true also where only floating point puts it above."""
    return value <= limit + _SLACK * max(1.0, abs(limit))


def within(value: float, lower: float | None, upper: float | None) -> bool:
    """Limits are inclusive, and None is no limit. What is not a number is never within."""
    return (
        math.isfinite(value)
        and (lower is None or at_most(lower, value))
        and (upper is None or at_most(value, upper))
    )


def decide(
    value: float,
    lower: float | None,
    upper: float | None,
    *,
    rule: Rule = "simple",
    u95: float | None = None,
    bench_u95: float | None = None,
) -> Decision:
    """Judge `value`. `bench_u95` is the bench's own share of `u95`; by default, all of it.

    A guard band that the bench fills by itself would fail a perfect monitor. A value inside the
    limits is then `incomplete`, as it is when the uncertainty is not known.
    """
    bench_u95 = u95 if bench_u95 is None else bench_u95
    tolerance = _tolerance(lower, upper)
    inside = within(value, lower, upper)
    clear = u95 is not None and all(within(value + side, lower, upper) for side in (-u95, u95))

    verdict: Literal["pass", "fail", "incomplete"]
    if not math.isfinite(value):
        verdict = "incomplete"
    elif not inside:
        verdict = "fail"
    elif rule == "simple" or clear:
        verdict = "pass"
    elif u95 is None or (bench_u95 is not None and at_most(tolerance, bench_u95)):
        verdict = "incomplete"
    else:
        verdict = "fail"
    return Decision(
        verdict=verdict,
        rule=rule,
        in_guard_band=inside and u95 is not None and not clear,
        bench_too_uncertain=bench_u95 is not None
        and not at_most(bench_u95 * _TOLERANCE_TO_UNCERTAINTY, tolerance),
    )


def _tolerance(lower: float | None, upper: float | None) -> float:
    if lower is not None and upper is not None:
        return (upper - lower) / 2
    only = upper if lower is None else lower
    return math.inf if only is None else abs(only)


def too_uncertain_text() -> str:
    return tr("The bench's uncertainty is too large for this limit: more than a third of it.")


def rule_text(rule: Rule) -> str:
    if rule == "guard-band":
        return tr(
            "Guard band: a result passes when it lies within its limits, inclusive, "
            "with its expanded uncertainty U95 added."
        )
    return tr(
        "Simple acceptance: a result passes when it lies within its limits, inclusive. "
        "The uncertainty is stated, but does not change the verdict."
    )
