"""What the bench knows of its pump and cuff: pulse height from duty, pressure and width."""

import datetime
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from simbench.schema import Schema

USUAL_WIDTH_S = 0.25
_USUAL_SPARE_DUTY = 0.2
_SOFT_CUFF_MMHG = 50.0


class Lag(NamedTuple):
    """The time constants of the flow, when the pump is switched on and off."""

    spin_up_s: float
    coast_s: float

    @property
    def delay_s(self) -> float:
        """How long after the middle of the command the middle of the air comes."""
        return (self.spin_up_s + self.coast_s) / 2


class PumpCurve(NamedTuple):
    """height = stiffness(pressure) × running time × (duty − dead duty) ** exponent."""

    dead_duty: float
    """At 100 mmHg. Under it the pump does not turn."""
    dead_duty_per_100_mmhg: float
    dead_duty_when_short: float
    """Added for a pulse of half the usual width."""
    height_mmhg: float
    """Of a 250 ms pulse at 100 mmHg, 0.2 above the dead duty."""
    softness: float
    """How much more the cuff gives at low pressure."""
    stiffening_per_100_mmhg: float
    exponent: float
    lost_s: float
    """The part of each pulse that spinning up wastes."""

    def dead_duty_at(self, pressure_mmhg: Any, width_s: Any = USUAL_WIDTH_S) -> Any:
        return (
            self.dead_duty
            + self.dead_duty_per_100_mmhg * (pressure_mmhg / 100 - 1)
            + self.dead_duty_when_short * (USUAL_WIDTH_S / width_s - 1)
        )

    def height_at(self, duty: Any, pressure_mmhg: Any, width_s: Any = USUAL_WIDTH_S) -> Any:
        spare = np.maximum(duty - self.dead_duty_at(pressure_mmhg, width_s), 0.0)
        return self._gain(pressure_mmhg, width_s) * (spare / _USUAL_SPARE_DUTY) ** self.exponent

    def duty_for(self, height_mmhg: float, pressure_mmhg: float, width_s: float) -> float:
        """May exceed 1: the pump cannot then do it."""
        share = (height_mmhg / self._gain(pressure_mmhg, width_s)) ** (1 / self.exponent)
        return float(self.dead_duty_at(pressure_mmhg, width_s) + _USUAL_SPARE_DUTY * share)

    def _gain(self, pressure_mmhg: Any, width_s: Any) -> Any:
        slack = np.exp(-pressure_mmhg / _SOFT_CUFF_MMHG) - np.exp(-100 / _SOFT_CUFF_MMHG)
        stiffness = np.exp(
            self.stiffening_per_100_mmhg * (pressure_mmhg / 100 - 1) - self.softness * slack
        )
        running_s = np.maximum(width_s - self.lost_s, 0.25 * width_s)
        return self.height_mmhg * stiffness * running_s / (USUAL_WIDTH_S - self.lost_s)


class PumpFit(Schema):
    pulses: int
    r_squared: float
    residual_mmhg: float
    dead_duty_uncertainty: float
    lowest_mmhg: float
    highest_mmhg: float


class PumpCalibration(Schema):
    """The stored form of a `PumpCurve`, with its timing and its origin."""

    format: Literal[1] = 1
    date: datetime.date | None = None
    virtual: bool = False
    dead_duty: float = Field(ge=0, le=1)
    dead_duty_per_100_mmhg: float = Field(ge=-0.1, le=0.5)
    dead_duty_when_short: float = Field(default=0, ge=-0.1, le=0.3)
    height_mmhg: float = Field(gt=0, le=100)
    softness: float = Field(ge=-2, le=8)
    stiffening_per_100_mmhg: float = Field(ge=-1.5, le=1.5)
    exponent: float = Field(default=1, ge=0.5, le=2)
    lost_s: float = Field(default=0, ge=-0.05, le=0.12)
    spin_up_s: float = Field(ge=0, le=0.3)
    coast_s: float = Field(ge=0, le=0.3)
    starting_duty: float = Field(default=0, ge=0, le=0.5)
    """How far above the dead duty a sticky pump must be driven to be sure of starting."""
    fit: PumpFit | None = None
    """None for the shipped default, which was not learned on this rig."""

    @property
    def learned(self) -> bool:
        return self.fit is not None

    @property
    def lag(self) -> Lag:
        return Lag(self.spin_up_s, self.coast_s)

    @property
    def curve(self) -> PumpCurve:
        return PumpCurve(*(getattr(self, name) for name in PumpCurve._fields))
