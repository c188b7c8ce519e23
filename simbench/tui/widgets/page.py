"""What the shell expects of a screen."""

from typing import TYPE_CHECKING

from textual.containers import Vertical
from textual.widget import Widget

if TYPE_CHECKING:
    from simbench.tui.app import SimbenchApp


class Page(Vertical):
    app: "SimbenchApp"

    def can(self, action: str) -> bool:
        """Whether this action makes sense just now."""
        return hasattr(self, f"action_{action}")

    def enter(self) -> None:
        """The screen has come to the front."""

    def tick(self) -> None:
        """Redraw what is live. Only the screen in front is asked."""

    def put_cursor(self, widget: Widget) -> None:
        """A screen at the back never takes the keyboard."""
        if self.display:
            self.screen.set_focus(widget)
