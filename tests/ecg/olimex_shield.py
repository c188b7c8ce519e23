"""An Olimex shield behind a stand-in for its serial port, on a clock of its own."""

import serial

from simbench.virtual.ecg import EcgSource


def encode_packet(counter, channels):
    body = b"".join(value.to_bytes(2, "big") for value in channels)
    return b"\xa5\x5a\x02" + bytes([counter % 256]) + body + b"\x01"


class FakeShield:
    """Sends an ECG on pin A2, starting mid-packet. Each read takes eight sampling periods."""

    port = "shield"
    in_waiting = 0

    def __init__(self, rate_hz=250.0, lost=(), silent_from_s=1e9, unplugged_from_s=1e9):
        self.rate_hz, self.lost = rate_hz, set(lost)
        self.silent_from_s, self.unplugged_from_s = silent_from_s, unplugged_from_s
        self.source = EcgSource(1)
        self.counts = self.source.counts(0, round(20 * rate_hz), rate_hz).astype(int).tolist()
        self.is_open = True
        self._due = 0

    def clock(self):
        return self._due / self.rate_hz

    def read(self, _size):
        if self.clock() >= self.unplugged_from_s:
            raise serial.SerialException("device disconnected")
        numbers = range(self._due, self._due + 8)
        self._due += 8
        if self.clock() > self.silent_from_s:
            return b""
        sent = [
            encode_packet(n, [0, 0, self.counts[n], 0, 0, 0]) for n in numbers if n not in self.lost
        ]
        return b"\x02\x00\x01" * (numbers[0] == 0) + b"".join(sent)

    def close(self):
        self.is_open = False
