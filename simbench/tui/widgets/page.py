"""What the shell expects of a screen."""

from typing import TYPE_CHECKING, Any

from textual.containers import Vertical
from textual.widget import Widget

if TYPE_CHECKING:
    from simbench.tui.app import SimbenchApp


class Page(Vertical):
    app: "SimbenchApp"

    def can(self, action: str) -> bool:
        """Whether this action makes sense just now."""
        return hasattr(self, f"action_{action}")

    @property
    def needs_the_bench(self) -> bool:
        return True

    def enter(self) -> None:
        """The screen has come to the front."""

    def leave(self) -> None:
        """Another screen comes to the front, or the program ends."""

    def tick(self) -> None:
        """Redraw what is live. Only the screen in front is asked."""

    def put_cursor(self, widget: Widget) -> None:
        """A screen at the back never takes the keyboard."""
        if all(node.display for node in self.ancestors_with_self if isinstance(node, Page)):
            self.screen.set_focus(widget)


class Views(Page):
    """A screen that shows one of several pages, and passes everything on to it."""

    view: Page

    def turn_to(self, view: Page) -> None:
        self.view = view
        for child in self.children:
            child.display = child is view
        if self.display:
            self.screen.set_focus(None)
            view.enter()

    def can(self, action: str) -> bool:
        return self.view.can(action) or super().can(action)

    async def run_action(self, action: str, namespaces: Any = None) -> None:
        await (self.view.run_action if self.view.can(action) else super().run_action)(action)

    def enter(self) -> None:
        self.view.enter()

    def tick(self) -> None:
        self.view.tick()
