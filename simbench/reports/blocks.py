"""The pieces that a certificate is built from. `certificate.typ` sets each kind in type."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Tone = Literal["", "pass", "fail", "incomplete", "error", "struck", "soft"]


@dataclass(frozen=True)
class Cell:
    text: str
    tone: Tone = ""
    mark: str = ""
    """Raised after the text, to point at a note."""
    span: int = 1


Row = Sequence[Cell | str]


@dataclass(frozen=True)
class Table:
    columns: str
    """A letter a column. `l`, `c` and `r` align it; a capital lets it share the spare width."""
    head: Sequence[Row]
    rows: Sequence[Row]
    breaks: Sequence[int] = ()
    """Rows that begin a group, and get a rule above them."""
    group_columns: int = 0
    """After the first column, every so many belong together and are ruled off."""
    kind: str = "table"


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1
    verdict: Cell | None = None
    lead: str = ""
    """A sentence that stays with the heading."""
    kind: str = "heading"


@dataclass(frozen=True)
class Paragraph:
    text: str
    kind: str = "paragraph"


@dataclass(frozen=True)
class Terms:
    """Labels, each with its text beside it."""

    rows: Sequence[tuple[str, str]]
    small: bool = False
    kind: str = "terms"


@dataclass(frozen=True)
class Figure:
    svg: str
    caption: str
    kind: str = "figure"


Block = Table | Heading | Paragraph | Terms | Figure


def changes(keys: Sequence[object]) -> list[int]:
    """The places at which a key differs from the one before."""
    return [index for index in range(1, len(keys)) if keys[index] != keys[index - 1]]


def even_parts(count: int, most: int) -> list[slice]:
    """As few slices of at most `most` as hold `count`, the later ones no shorter."""
    parts = -(-count // most)
    return [slice(count * part // parts, count * (part + 1) // parts) for part in range(parts)]
