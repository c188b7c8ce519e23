"""The sysex messages that our sketch adds to Firmata. See docs/firmware-protocol.md."""

from binascii import crc_hqx
from enum import IntFlag
from typing import NamedTuple

from pyfirmata2 import START_SYSEX

from simbench.board.framing import Message
from simbench.units import FULL_SCALE_COUNTS

NAME = "simbench"
MAJOR_VERSION = 1

START, STATE, PULSE, FRAME = 0x01, 0x02, 0x03, 0x04

RATE_HZ = 500.0
FRAME_SAMPLES = 5
SEQUENCE_WRAP = 1 << 14
STEPS_PER_COUNT = 16
TICK_S = 128e-6
NO_PIN = 0x7F
_FRAME_BYTES = 4 + 4 * FRAME_SAMPLES + 3


class Trip(IntFlag):
    """Why the board has stopped the pump by itself."""

    HOST_SILENT = 1
    OVERPRESSURE = 2


class Frame(NamedTuple):
    sequence: int
    trip: Trip
    pressure_counts: list[float]
    ecg_counts: list[float]


def septets(value: int, count: int) -> bytes:
    """The low bits of `value`, seven to a byte, least first."""
    return bytes(value >> 7 * index & 0x7F for index in range(count))


def sealed(body: bytes) -> bytes:
    return body + septets(crc_hqx(body, 0xFFFF), 3)


def start_message(pressure_pin: int, ecg_pin: int, pump_pin: int, vent_pin: int | None) -> bytes:
    vent = NO_PIN if vent_pin is None else vent_pin
    return sealed(bytes([START, pressure_pin, ecg_pin, pump_pin, vent]))


def state_message(halts: int, level: int, vent_closed: bool, limit_counts: float) -> bytes:
    limit = septets(int(limit_counts * STEPS_PER_COUNT), 2)
    return sealed(bytes([STATE, halts & 0x7F, *septets(level, 2), vent_closed, *limit]))


def pulse_message(start_s: float, width_s: float, level: int) -> bytes:
    start, width = septets(round(start_s / TICK_S), 3), septets(round(width_s / TICK_S), 3)
    return sealed(bytes([PULSE]) + start + width + septets(level, 2))


def parse_frame(message: Message) -> Frame | None:
    """None unless the message is a whole, undamaged frame."""
    data = message.data
    if message.status != START_SYSEX or len(data) != _FRAME_BYTES or data[0] != FRAME:
        return None
    counts = [(data[at] | data[at + 1] << 7) / STEPS_PER_COUNT for at in range(4, len(data) - 3, 2)]
    if sealed(data[:-3]) != data or max(counts) > FULL_SCALE_COUNTS:
        return None
    return Frame(data[1] | data[2] << 7, Trip(data[3]), counts[0::2], counts[1::2])
