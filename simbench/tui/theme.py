"""The colours."""

from textual.theme import Theme

BLUE, GREEN, AMBER, RED = "#5fb3f0", "#5fd38d", "#f2b84b", "#ff6b6b"
GREY, GRID = "#8b9bb0", "#4a3a48"

OUTCOME_COLOURS = {
    "pass": GREEN,
    "ok": GREEN,
    "fail": RED,
    "failed": RED,
    "error": RED,
    "warning": AMBER,
    "incomplete": AMBER,
}

THEME = Theme(
    name="simbench",
    primary=BLUE,
    secondary=GREY,
    accent=AMBER,
    success=GREEN,
    warning=AMBER,
    error=RED,
    foreground="#e3e9f1",
    background="#10161f",
    surface="#18212e",
    panel="#243144",
    dark=True,
    variables={
        "block-cursor-foreground": "#10161f",
        "block-cursor-blurred-background": "#31435c",
        "input-selection-background": "#5fb3f0 45%",
    },
)
