"""Keys: the stop key acts as it is read, and all others strictly in their turn."""

import asyncio
import signal
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

from textual.app import App
from textual.driver import Driver
from textual.events import Key
from textual.message import Message
from textual.message_pump import MessagePump

from simbench.tui.actions import STOP_KEYS

_PATIENCE_S = 2.0
# A key rises to the app, its action posts a message, and that message's handler may post another.
_ROUNDS = 3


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


class KeysInTurn:
    """Textual hands out a burst of keys before the first has acted.

    A barcode reader's Enter, or a quick typist's, would then run two answers into one.
    """

    def __init__(self, app: App[None], deliver: Callable[[Key], Awaitable[None]]) -> None:
        self._app, self._deliver = app, deliver
        self.waiting: asyncio.Queue[Key] = asyncio.Queue()

    async def serve(self) -> None:
        while True:
            key = await self.waiting.get()
            await self._deliver(key)
            for _ in range(_ROUNDS):
                screen = self._app.screen
                for node in (screen.focused or screen).ancestors_with_self:
                    await _caught_up(node)
                if key.is_printable:
                    break


async def _caught_up(node: MessagePump) -> None:
    reached = asyncio.Event()
    if node.call_later(reached.set):
        with suppress(TimeoutError):
            await asyncio.wait_for(reached.wait(), _PATIENCE_S)
