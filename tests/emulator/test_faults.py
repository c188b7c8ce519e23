"""The table in docs/safety.md, cell by cell."""

from pathlib import Path

import pytest

from tests.emulator.faults import NEVER, PINS, ROWS, suffer, verify
from tests.emulator.uno import emulated_uno


@pytest.fixture(scope="module", params=["sketch", "stock"])
def firmware_and_board(request):
    with emulated_uno(request.param, PINS) as board:
        yield request.param, board


@pytest.mark.parametrize("name", ROWS)
def test_fault(firmware_and_board, name):
    firmware, board = firmware_and_board
    verify(ROWS[name], firmware, suffer(board, ROWS[name]))


def test_the_manual_states_these_bounds():
    page = (Path(__file__).parents[2] / "docs" / "safety.md").read_text(encoding="utf-8")
    cells = {line.split(" | ")[0][2:]: line.split(" | ")[2:] for line in page.splitlines()}
    for name, row in ROWS.items():
        for cell, most_s in zip(cells[name], (row.sketch_s, row.stock_s), strict=True):
            assert ("never" if most_s == NEVER else f"({1000 * most_s:.0f})") in cell, name
