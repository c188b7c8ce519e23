"""The table in docs/safety.md, cell by cell.

Stock firmware is slow to emulate, so where it only passes on what the computer decides, the light
fake stands in. tests.benchmarks.faults holds the real one to every row.
"""

import pytest

from tests.board.fake_firmata import FakeFirmata
from tests.board.pty_board import PtyBoard
from tests.emulator.faults import NEVER, PINS, ROWS, suffer, verify
from tests.emulator.uno import emulated_uno

NEED_REAL_STOCK = ("Stray F0 to the board, then Ctrl-C", "Board reset", "Over 300 mmHg")


@pytest.fixture(scope="module")
def sketch():
    with emulated_uno("sketch", PINS) as board:
        yield board


@pytest.fixture(scope="module")
def stock():
    with emulated_uno("stock", PINS) as board:
        yield board


def on_real_stock(name):
    return name in NEED_REAL_STOCK or ROWS[name].stock_s == NEVER


@pytest.mark.parametrize("name", [name for name in ROWS if not on_real_stock(name)])
def test_fake_stock(name):
    with PtyBoard(FakeFirmata(), lock_step=True, has_vent=True) as board:
        verify(ROWS[name], "stock", suffer(board, ROWS[name]))


@pytest.mark.parametrize("name", filter(on_real_stock, ROWS))
def test_stock(stock, name):
    verify(ROWS[name], "stock", suffer(stock, ROWS[name]))


@pytest.mark.parametrize("name", ROWS)
def test_sketch(sketch, name):
    verify(ROWS[name], "sketch", suffer(sketch, ROWS[name]))
