"""The virtual monitors' designs and the faults that they can be given.

The first four follow Table 2 of Darwongso, Ughi and Hidayat (2019) for their rates. Makers do not
publish ratios, so those are assumptions from the middle of the literature. Never change one to
make a result pass.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from simbench.errors import InputError
from simbench.language import tr

RATE_PRESSURES_MMHG = (62.0, 78.0, 95.0, 119.0, 170.0)
"""Where each of a design's five rates holds: the envelope peaks of the paper's presets."""

Sweep = Literal["orifice", "regulated", "inflating", "stepped"]


@dataclass(frozen=True)
class MonitorDesign:
    sweep: Sweep
    rates_mmhg_s: tuple[float, ...]
    systolic_ratio: float
    diastolic_ratio: float
    volume_ml: float
    method: Literal["ratio", "curve-fit", "slope"] = "ratio"


MONITORS = {
    "medium": MonitorDesign("orifice", (5, 6, 8, 9, 10), 0.55, 0.75, 350),
    "fast": MonitorDesign("regulated", (10, 11, 13, 12, 13), 0.54, 0.72, 500),
    "slow": MonitorDesign("orifice", (4, 5, 6, 7, 7), 0.58, 0.70, 300),
    "inflating": MonitorDesign("inflating", (5,) * 5, 0.52, 0.76, 450),
    "stepped": MonitorDesign("stepped", (40,) * 5, 0.55, 0.75, 350),
    "curve-fit": MonitorDesign("orifice", (5, 6, 8, 9, 10), 0.55, 0.75, 350, "curve-fit"),
    "slope": MonitorDesign("regulated", (4,) * 5, 0.55, 0.75, 350, "slope"),
}


def monitor_design(name: str) -> MonitorDesign:
    """A named design, or `custom:SYS_RATIO,DIA_RATIO,RATE`."""
    if name in MONITORS:
        return MONITORS[name]
    kind, _, figures = name.partition(":")
    try:
        systolic, diastolic, rate_mmhg_s = map(float, figures.split(","))
    except ValueError:
        kind = ""
    if kind == "custom" and 0.3 <= systolic <= 0.9 and 0.3 <= diastolic <= 0.9:  # noqa: SIM102
        if 1 <= rate_mmhg_s <= 20:
            return MonitorDesign("regulated", (rate_mmhg_s,) * 5, systolic, diastolic, 350)
    raise InputError(
        tr("There is no virtual monitor {name!r}.", name=name),
        tr(
            "Choose one of {names}, or give two ratios (0.3–0.9) and a rate (1–20 mmHg/s), "
            "as in custom:0.5,0.8,6.",
            names=", ".join(MONITORS),
        ),
    )


@dataclass(frozen=True)
class MonitorFaults:
    """The defaults are a sound monitor's."""

    offset_mmhg: float = 0.0
    drift_mmhg_per_reading: float = 0.0
    gain_percent: float = 0.0
    leak_mmhg_min: float = 0.5
    stuck_relief: float = 0.0
    exhaust_s: float = 2.0
    """From 260 to 15 mmHg."""
    hold_s: float = 0.0
    """How long the cuff stays up once the reading is known."""


# name: field, value when none is given, lowest, highest
FAULTS = {
    "offset": ("offset_mmhg", 5.0, -30.0, 30.0),
    "drift": ("drift_mmhg_per_reading", 0.2, -2.0, 2.0),
    "gain": ("gain_percent", 5.0, -20.0, 20.0),
    "leak": ("leak_mmhg_min", 12.0, 0.0, 120.0),
    "stuck-relief": ("stuck_relief", 1.0, 0.0, 1.0),
    "slow-exhaust": ("exhaust_s", 15.0, 1.0, 60.0),
    "hold": ("hold_s", 180.0, 0.0, 200.0),
}


def monitor_faults(texts: Iterable[str]) -> MonitorFaults:
    """From texts such as `offset=5` and `stuck-relief`."""
    values = {}
    for text in texts:
        name, _, typed = (part.strip() for part in text.partition("="))
        if name not in FAULTS:
            raise InputError(
                tr("There is no virtual fault {name!r}.", name=name),
                tr("Choose one of {names}.", names=", ".join(FAULTS)),
            )
        field, usual, lowest, highest = FAULTS[name]
        try:
            values[field] = float(typed.replace(",", ".")) if typed else usual
        except ValueError:
            values[field] = math.nan
        if not lowest <= values[field] <= highest:
            raise InputError(
                tr("The fault {name} cannot be {value!r}.", name=name, value=typed),
                tr("Give a number from {lowest:g} to {highest:g}.", lowest=lowest, highest=highest),
            )
    return MonitorFaults(**values)
