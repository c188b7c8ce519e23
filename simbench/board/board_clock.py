"""Relates the board's clock, which is its sample count, to the computer's."""

from collections import deque

LONGEST_BURST_S = 0.1


class BoardClock:
    """The board's time between deliveries: USB adapters hold samples back for up to 16 ms.

    Delay only ever makes a sample late, so the least delayed recent delivery sets the clock.
    It never runs further ahead of the samples than one usual burst, so it stays right when
    the board is an emulator whose speed wanders.
    """

    def __init__(self, speed: float = 1.0) -> None:
        self._speed = speed
        self._latest_s = 0.0
        self._offsets_s: deque[float] = deque(maxlen=32)
        self._bursts_s: deque[float] = deque(maxlen=32)

    def note_delivery(self, board_s: float, computer_s: float) -> None:
        self._bursts_s.append(board_s - self._latest_s)
        self._offsets_s.append(board_s - self._speed * computer_s)
        self._latest_s = board_s

    def now_s(self, computer_s: float) -> float:
        if not self._offsets_s:
            return 0.0
        usual_burst_s = sorted(self._bursts_s)[len(self._bursts_s) * 3 // 4]
        ahead_s = min(usual_burst_s, LONGEST_BURST_S)
        return min(self._speed * computer_s + max(self._offsets_s), self._latest_s + ahead_s)
