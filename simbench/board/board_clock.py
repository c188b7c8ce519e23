"""Relates the board's clock, which is its sample count, to the computer's."""

import time
from collections import deque
from collections.abc import Callable

import numpy as np

from simbench.board import link_faults
from simbench.board.client import FirmataClient
from simbench.board.framing import Message

MEASURE_FOR_S = 0.4
SETTLE_S = 0.05
FIRST_SAMPLES_WITHIN_S = 3.0
FEWEST_ARRIVALS = 8
LONGEST_BURST_S = 0.1


def measure_rate_hz(client: FirmataClient, samples_in: Callable[[Message], int]) -> float:
    """Samples a second of the computer's time. A fitted line sees through bursty delivery."""
    began = time.perf_counter()
    times_s: list[float] = []
    totals: list[int] = []
    total = 0
    while len(times_s) < FEWEST_ARRIVALS or times_s[-1] - times_s[0] < MEASURE_FOR_S:
        arrived = sum(map(samples_in, client.receive()))
        elapsed_s = time.perf_counter() - began
        total += arrived
        if arrived and elapsed_s > SETTLE_S:
            times_s.append(elapsed_s)
            totals.append(total)
        elif elapsed_s - (times_s[-1] if times_s else 0) > FIRST_SAMPLES_WITHIN_S:
            raise link_faults.no_samples(client.name)
    return float(np.polyfit(times_s, totals, 1)[0])


class BoardClock:
    """The board's time between deliveries: USB adapters hold samples back for up to 16 ms.

    Delay only ever makes a sample late, so the least delayed recent delivery sets the clock.
    It never runs further ahead of the samples than one usual burst, so it stays right when
    the board is an emulator that does not keep real time.
    """

    def __init__(self) -> None:
        self._latest_s = 0.0
        self._offsets_s: deque[float] = deque(maxlen=32)
        self._bursts_s: deque[float] = deque(maxlen=32)

    def note_delivery(self, board_s: float, computer_s: float) -> None:
        self._bursts_s.append(board_s - self._latest_s)
        self._offsets_s.append(board_s - computer_s)
        self._latest_s = board_s

    def now_s(self, computer_s: float) -> float:
        if not self._offsets_s:
            return 0.0
        usual_burst_s = sorted(self._bursts_s)[len(self._bursts_s) * 3 // 4]
        ahead_s = min(usual_burst_s, LONGEST_BURST_S)
        return min(computer_s + max(self._offsets_s), self._latest_s + ahead_s)
