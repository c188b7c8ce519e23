"""The Arduino sketch."""

from importlib.resources import files

NAME = "simbench"
"""The Arduino tools want the folder and the main file to share this name."""

BOARDS = {
    "uno": "arduino:avr:uno",
    "nano": "arduino:avr:nano:cpu=atmega328",
    "nano-old": "arduino:avr:nano:cpu=atmega328old",
}


def sketch_files() -> dict[str, str]:
    """The text of each source file, by its name."""
    sources = sorted((files(__name__) / NAME).iterdir(), key=lambda source: source.name)
    return {
        source.name: source.read_text(encoding="utf-8")
        for source in sources
        if source.name.endswith((".ino", ".cpp", ".h"))
    }
