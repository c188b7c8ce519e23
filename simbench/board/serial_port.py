"""Listing serial ports, and opening one for this process alone."""

import errno
import sys
from dataclasses import dataclass

import serial
from serial.tools.list_ports import comports

from simbench.board import link_faults
from simbench.errors import HardwareError

READ_TIMEOUT_S = 0.02
WRITE_TIMEOUT_S = 0.5


@dataclass(frozen=True)
class PortInfo:
    device: str
    description: str


class _Port(serial.Serial):
    def write(self, data: bytes, /) -> int | None:  # type: ignore[override]
        """pyserial times out on a sound port too, if this process was held up in mid-write.

        Every message may be said twice, and a port that is really stuck fails again.
        """
        try:
            return super().write(data)
        except serial.SerialTimeoutException:
            return super().write(data)


def list_ports() -> list[PortInfo]:
    """USB serial ports. Built-in and Bluetooth ones are never an Arduino, and can hang."""
    found = sorted(port for port in comports() if port.vid is not None)
    return [PortInfo(port.device, port.description) for port in found]


def open_serial(port: str, baud: int) -> serial.Serial:
    """The system holds the lock on the device itself, and frees it however the process ends."""
    try:
        return _Port(
            port, baud, timeout=READ_TIMEOUT_S, write_timeout=WRITE_TIMEOUT_S, exclusive=True
        )
    except (OSError, ValueError) as error:
        raise _explained(port, error) from error


def _explained(port: str, error: Exception) -> HardwareError:
    code = getattr(error, "errno", None)
    held_on_windows = sys.platform == "win32" and "PermissionError" in str(error)
    if code in (errno.EAGAIN, errno.EBUSY) or held_on_windows:
        return link_faults.port_busy(port)
    if code in (errno.EACCES, errno.EPERM):
        return link_faults.port_forbidden(port)
    return link_faults.no_such_port(port, [found.device for found in list_ports()])
