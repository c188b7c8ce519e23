"""Text and pressures in the language and unit that are shown just now."""

import re
from dataclasses import dataclass

from simbench.language import Text, tr, translate

_MMHG_PER_KPA = 7.500617
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_IN_MMHG = re.compile(r"(?<![\d/.])(\d+(?:\.\d+)?) mmHg(?![/\w])")

# Remedies name commands, and here each has a place of its own.
_PLACES = (
    (re.compile(r"simbench calibrate pump( --port auto)?"), tr("F4, Learn the pump")),
    (re.compile(r"simbench calibrate sensor( --port auto)?"), tr("F4, Calibrate the sensor")),
    (re.compile(r"simbench doctor( --port \S*[^\s.])?"), tr("F4, Examine the bench")),
    (re.compile(r"simbench firmware"), tr("F4, Write the board's sketch")),
    (re.compile(r"simbench records \w+"), tr("F6, Records")),
    (re.compile(r"--reference"), tr("Ctrl+P, reference")),
    (re.compile(r"--port auto|--port"), tr("“F7, Port”")),
)


@dataclass
class Shown:
    language: str = "en"
    unit: str = "mmHg"

    @property
    def per_mmhg(self) -> float:
        return 1 / _MMHG_PER_KPA if self.unit == "kPa" else 1.0


shown = Shown()


def say(text: object) -> str:
    """As plain text for the screen. Nothing in it can steer the terminal."""
    said = translate(text, shown.language) if isinstance(text, str) else format(text)
    if isinstance(text, Text):
        for command, place in _PLACES:
            said = command.sub(translate(place, shown.language), said)
    return _CONTROL_CHARACTERS.sub(" ", said)


@dataclass(frozen=True)
class Pressure:
    """A value for a text, which takes the unit of the moment whenever the text is said."""

    mmhg: float | None
    places: int = 0
    unit: bool = True
    signed: bool = False

    def __format__(self, _spec: str) -> str:
        if self.mmhg is None:
            return "–"
        places = self.places + (shown.unit == "kPa")
        number = f"{self.mmhg * shown.per_mmhg:{'+' * self.signed}z.{places}f}"
        return f"{number} {shown.unit}" if self.unit else number


@dataclass(frozen=True)
class WithUnit:
    """A procedure's sentence, with kPa beside each mmHg while kPa is what is shown."""

    text: str

    def __format__(self, _spec: str) -> str:
        said = say(self.text)
        if shown.unit == "mmHg":
            return said
        return _IN_MMHG.sub(lambda found: f"{found[0]} ({Pressure(float(found[1]))})", said)


def blood_pressure(systolic_mmhg: float, diastolic_mmhg: float, pulse_bpm: float | None) -> Text:
    pair = {"high": Pressure(systolic_mmhg, unit=False), "low": Pressure(diastolic_mmhg)}
    if pulse_bpm is None:
        return Text("{high}/{low}", pair)
    return Text("{high}/{low}, {pulse:g} bpm", {**pair, "pulse": pulse_bpm})


_MARKS = {"pass": "✓", "ok": "✓", "fail": "✗", "failed": "✗", "error": "!", "warning": "!"}


def marked(outcome: str, word: str) -> Text:
    """An outcome by sign and word, so that its colour is never needed."""
    return Text("{mark} {word}", {"mark": _MARKS.get(outcome, "…"), "word": word})
