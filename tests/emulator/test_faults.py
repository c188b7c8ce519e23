"""The table in docs/safety.md, cell by cell."""

import pytest

from tests.emulator.faults import PINS, ROWS, suffer, verify
from tests.emulator.uno import emulated_uno


@pytest.fixture(scope="module", params=["sketch", "stock"])
def firmware_and_board(request):
    with emulated_uno(request.param, PINS) as board:
        yield request.param, board


@pytest.mark.parametrize("name", ROWS)
def test_fault(firmware_and_board, name):
    firmware, board = firmware_and_board
    verify(ROWS[name], firmware, suffer(board, ROWS[name]))
