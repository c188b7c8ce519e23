"""What a user typed, fit to be quoted in a message."""


def shortened(text: str, most: int = 60) -> str:
    """On one line, and with no terminal codes."""
    text = text if len(text) <= most else f"{text[: most - 1]}…"
    return "".join(character if character.isprintable() else " " for character in text)
