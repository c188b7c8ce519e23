"""Catching the stop key as it is read, so that it works even while the screen is busy."""

import signal
from collections.abc import Callable
from typing import Any

from textual.driver import Driver
from textual.events import Key
from textual.message import Message

from simbench.tui.actions import STOP_KEYS


def with_stop_key(driver: type[Driver], stop: Callable[[], None]) -> type[Driver]:
    class StoppingDriver(driver):  # type: ignore[valid-type,misc]
        def __init__(self, *arguments: Any, **options: Any) -> None:
            # Textual would let the program be suspended, and then nothing could stop the pump.
            suspend = getattr(signal, "SIGTSTP", None)
            ours = signal.getsignal(suspend) if suspend else None
            super().__init__(*arguments, **options)
            if suspend and callable(ours):
                signal.signal(suspend, ours)

        def process_message(self, message: Message) -> None:
            if isinstance(message, Key) and message.key in STOP_KEYS:
                stop()
            super().process_message(message)

    return StoppingDriver
