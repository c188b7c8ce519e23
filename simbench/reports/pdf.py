"""Typesetting a certificate as PDF/A-2b, offline, with fonts that come with the program."""

import json
import unicodedata
from collections.abc import Callable
from dataclasses import asdict, is_dataclass
from functools import cache
from importlib.resources import files
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import matplotlib
import typst
from matplotlib.ft2font import FT2Font
from PIL import Image, ImageOps

from simbench.errors import InputError
from simbench.language import tr
from simbench.records.header import Logo
from simbench.records.record import Record
from simbench.reports.certificate import certificate
from simbench.reports.wording import Wording

# Typst carries Libertinus Serif itself. Matplotlib's DejaVu Sans stands in for other scripts.
_FONT_FOLDER = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
_FONTS = ["Libertinus Serif", "DejaVu Sans"]
_LOGO_PIXELS = (1200, 400)


def pdf_report(record: Record, wording: Wording) -> tuple[bytes, list[str]]:
    """The PDF, and a warning for whatever it could not show as it was given."""
    warnings: list[str] = []
    content = _each_text(certificate(record, wording), lambda text: _tidy(wording.say(text)))
    with TemporaryDirectory() as name:
        folder = Path(name)
        content["logo"] = _place_logo(record.logo, folder) if record.logo else None
        if record.logo and not content["logo"]:
            warnings.append(tr("The logo is left out: it is not a PNG, JPEG or SVG picture."))
        rare = _rare_characters(content)
        if rare:
            try:
                return _typeset(content, record, folder, system_fonts=True), warnings
            except typst.TypstError:
                codes = {ord(character): f"[U+{ord(character):04X}]" for character in rare}
                content = _each_text(content, lambda text: text.translate(codes))
                warnings.append(
                    tr(
                        "No font on this computer has all of {characters}, so the PDF shows their "
                        "Unicode numbers. The CSV report keeps them as typed.",
                        characters=" ".join(sorted(rare)[:12]),
                    )
                )
        try:
            return _typeset(content, record, folder, system_fonts=False), warnings
        except typst.TypstError as error:
            raise InputError(
                tr("The PDF could not be typeset: {reason}.", reason=str(error)),
                tr("The record is safe. Export it as .csv instead."),
            ) from error


def _typeset(content: dict[str, Any], record: Record, folder: Path, *, system_fonts: bool) -> bytes:
    template = folder / "certificate.typ"
    template.write_bytes((files(__package__) / template.name).read_bytes())
    fonts = list(_FONTS)
    if system_fonts:
        # A "last resort" font has a box for every character, and would hide what is missing.
        families = sorted(typst.Fonts().families())
        fonts += [name for name in families if "lastresort" not in name.lower().replace(" ", "")]
    return typst.compile(
        template,
        root=folder,
        font_paths=[_FONT_FOLDER],
        ignore_system_fonts=not system_fonts,
        sys_inputs={"report": json.dumps(content | {"fonts": fonts})},
        pdf_standards="a-2b",
        # The run's own time, so that the same record always gives the same file.
        timestamp=int((record.finished_at or record.started_at).timestamp()),
    )


def _each_text(value: Any, change: Callable[[str], str]) -> Any:
    if is_dataclass(value) and not isinstance(value, type):
        value = asdict(value)
    if isinstance(value, dict):
        return {
            key: item if key == "svg" else _each_text(item, change) for key, item in value.items()
        }
    if isinstance(value, list | tuple):
        return [_each_text(item, change) for item in value]
    return change(value) if isinstance(value, str) else value


def _tidy(text: str) -> str:
    """Without control characters, which PDF/A forbids and which can reorder a line."""
    if text.isprintable():
        return unicodedata.normalize("NFC", text)
    lines = (" ".join(line.split()) for line in unicodedata.normalize("NFC", text).splitlines())
    kept = "\n".join(lines)
    return "".join(
        character
        for character in kept
        if character == "\n" or unicodedata.category(character) not in ("Cc", "Cf", "Cs")
    )


def _rare_characters(content: dict[str, Any]) -> set[str]:
    used: set[str] = set()

    def note(text: str) -> str:
        used.update(text)
        return text

    _each_text(content, note)
    return used - _everyday_characters()


@cache
def _everyday_characters() -> frozenset[str]:
    drawn = map(chr, FT2Font(str(_FONT_FOLDER / "DejaVuSans.ttf")).get_charmap())
    # PDF/A has no place for the font's private-use glyphs.
    return frozenset(one for one in drawn if unicodedata.category(one) != "Co") | {"\n"}


def _place_logo(logo: Logo, folder: Path) -> str | None:
    """Write the logo into `folder` and name its file, unless it is no picture."""
    try:
        if logo.suffix.lower().endswith("svg"):
            picture = Image.open(BytesIO(_svg_as_png(logo.data, folder)))
        else:
            picture = Image.open(BytesIO(logo.data))
        upright = ImageOps.exif_transpose(picture).convert("RGBA")
    except (OSError, ValueError, SyntaxError, typst.TypstError, Image.DecompressionBombError):
        return None
    upright.thumbnail(_LOGO_PIXELS)
    # The letterhead fixes the height, so a very wide logo is padded rather than let run across.
    height = max(upright.height, upright.width * _LOGO_PIXELS[1] // _LOGO_PIXELS[0])
    padded = Image.new("RGBA", (upright.width, height))
    padded.paste(upright, (0, (height - upright.height) // 2))
    padded.save(folder / "logo.png")
    return "logo.png"


def _svg_as_png(svg: bytes, folder: Path) -> bytes:
    """Drawn apart, so that a fault or a missing font in it cannot spoil the certificate."""
    (folder / "logo.svg").write_bytes(svg)
    page = folder / "logo.typ"
    page.write_text(
        "#set page(width: auto, height: auto, margin: 0pt, fill: none)\n"
        '#image("logo.svg", width: 2in, height: auto)',
        encoding="utf-8",
    )
    drawn = typst.compile(page, root=folder, font_paths=[_FONT_FOLDER], format="png", ppi=600)
    return drawn if isinstance(drawn, bytes) else drawn[0]
