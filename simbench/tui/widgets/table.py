"""A table of plain text that follows the language, the unit and its own width."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self

from rich.cells import cell_len
from rich.text import Text
from textual.widgets import DataTable

from simbench.tui.theme import GREY, OUTCOME_COLOURS
from simbench.tui.widgets.words import Styled
from simbench.tui.wording import marked, say

Rows = Callable[[], Iterable[Sequence[object]]]
_NARROWEST = 10


def outcome_cell(outcome: str, word: str) -> Styled:
    return Styled(marked(outcome, word), OUTCOME_COLOURS.get(outcome, GREY))


class Table(DataTable[Text]):
    """The `stretch` column takes the room that is left, and wraps or is cut to fit in it."""

    def __init__(self, *headers: str, stretch: int = 0, wrap: bool = False, **options: Any) -> None:
        super().__init__(cursor_type="row", cursor_foreground_priority="css", **options)
        self.headers, self._stretch, self._wrap = headers, stretch, wrap
        self._rows_of: Rows = list
        self._fitted_width = 0

    def only_to_read(self) -> Self:
        self.can_focus, self.cursor_type = False, "none"
        return self

    def show(self, rows: Rows, cursor_row: int = 0) -> None:
        self._rows_of = rows
        self._fill(cursor_row)

    def reword(self) -> None:
        self._fill(self.cursor_row)

    def on_resize(self) -> None:
        if self.size.width not in (0, self._fitted_width):
            self.reword()

    def _fill(self, cursor_row: int) -> None:
        headers = [say(header) for header in self.headers]
        rows = [[self._cell(value) for value in row] for row in self._rows_of()]
        widths = [
            max([cell_len(header), *(row[column].cell_len for row in rows)])
            for column, header in enumerate(headers)
        ]
        self._fitted_width = self.size.width
        others = sum(widths) - widths[self._stretch] + 2 * len(widths) + 1
        widths[self._stretch] = max(_NARROWEST, self._fitted_width - others)
        self.clear(columns=True)
        for header, width in zip(headers, widths, strict=True):
            self.add_column(Text(header), width=width)
        for row in rows:
            self.add_row(*row, height=None if self._wrap else 1)
        self.move_cursor(row=cursor_row)

    def _cell(self, value: object) -> Text:
        text, style = value if isinstance(value, Styled) else (value, "")
        said = "–" if text is None else say(text)
        return Text(said, style, no_wrap=not self._wrap, overflow="ellipsis")
