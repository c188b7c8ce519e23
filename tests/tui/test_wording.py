import pytest

from simbench.errors import InputError
from simbench.language import catalogue, joined, tr
from simbench.tui.file_options import WithFieldNames
from simbench.tui.remedies import REPLACED
from simbench.tui.wording import WithUnit, say, shown


@pytest.fixture(autouse=True)
def english_and_kpa(monkeypatch):
    monkeypatch.setattr(shown, "language", "en")
    monkeypatch.setattr(shown, "unit", "kPa")


@pytest.mark.parametrize("typed", ["--port", "simbench doctor", "--rate", "300 mmHg", "{path}"])
@pytest.mark.parametrize("wrapped", [lambda text: text, WithUnit, WithFieldNames])
def test_typed_text_stays_as_typed(typed, wrapped):
    text = joined([tr("There is no file {path}.", path=typed), typed])
    assert say(wrapped(text)) == f"There is no file {typed}. {typed}"


def test_our_own_words_are_fitted_to_the_screen():
    error = InputError(
        tr("Cannot zero the sensor: it reads {pressure:.0f} mmHg.", pressure=75.2),
        tr("Uploaded. Now run: simbench doctor --port {port}", port="COM3"),
    )
    assert say(WithUnit(error.message)) == (
        "Cannot zero the sensor: it reads 75 mmHg (10.0 kPa). "
        "Uploaded. Now run: F4, Examine the bench"
    )
    assert say(WithUnit("Pump to 150 mmHg")) == "Pump to 150 mmHg (20.0 kPa)"
    bounds = tr("{option} must be from {low:.0f} to {high:.0f}.", option="--end-s", low=1, high=9)
    assert say(WithFieldNames(bounds)) == "“HRV up to (s)” must be from 1 to 9."


def test_each_replaced_remedy_is_still_in_use():
    assert set(REPLACED) <= set(catalogue("id"))
