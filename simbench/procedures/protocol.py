"""The protocol file."""

from typing import Annotated, Literal

from pydantic import Field

from simbench.metrology.decision import Rule
from simbench.procedures.limits import Bilingual, Number
from simbench.procedures.steps.accuracy import Accuracy
from simbench.procedures.steps.entered import Checklist, Conditions, Values
from simbench.procedures.steps.envelopes import Envelopes
from simbench.procedures.steps.exhaust import Exhaust
from simbench.procedures.steps.inflation_time import InflationTime
from simbench.procedures.steps.leak import Leak
from simbench.procedures.steps.manometer import Manometer
from simbench.procedures.steps.overpressure import Overpressure
from simbench.procedures.steps.pulse_stability import PulseStability
from simbench.schema import Schema

MAX_STEPS = 100

AnyStep = (
    Accuracy
    | Manometer
    | Leak
    | Overpressure
    | Exhaust
    | InflationTime
    | Checklist
    | Values
    | Conditions
    | PulseStability
    | Envelopes
)


class Include(Schema):
    """Stands for all the steps of another protocol."""

    kind: Literal["include"]
    protocol: str = Field(min_length=1)


class Protocol(Schema):
    format: Literal[1] = 1
    title: Bilingual
    description: Bilingual | None = None
    subject: Literal["monitor", "bench"] = "monitor"
    decision_rule: Rule = "simple"
    resolution_mmhg: Number = Field(default=1, gt=0, le=10)
    """The smallest step of the monitor's display."""
    steps: tuple[Annotated[AnyStep | Include, Field(discriminator="kind")], ...] = Field(
        min_length=1, max_length=MAX_STEPS
    )
