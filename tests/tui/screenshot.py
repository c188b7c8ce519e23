"""Take docs/screenshot.svg, of a test on the virtual bench: python -m tests.tui.screenshot"""

import html
import os
import re
import tempfile
from pathlib import Path

from tests.tui.driving import drive, make_app

TARGET = Path(__file__).resolve().parents[2] / "docs" / "screenshot.svg"
READINGS = 5
CELL_WIDTH = 12.2


async def job(user):
    await user.ready()
    await user.sees(" min  ")
    user.app.screen.query_one("#protocols").choose("accuracy-adult")
    await user.type("Ward 3, bed 2")
    await user.press("ctrl+s", "enter")
    for number in range(1, READINGS + 1):
        await user.sees(f"reading {number} of", "The virtual monitor shows")
        await user.type("+".join(re.search(r"shows (\d+)/(\d+) mmHg, (\d+)", user.screen).groups()))
    feed = user.app.station.feed
    await user.sees(f"reading {READINGS + 1} of", "Measuring")
    await user.until(lambda: len(feed.beats) > 10 and 75 < feed.pressure_mmhg < 85)
    return user.app.export_screenshot(title="simbench")


def portable(picture):
    """No font to fetch, and each word and symbol in its own place: any font will do."""

    def placed(found):
        style, left, baseline, text = found.groups()
        return "".join(
            f'<text class="{style}" x="{float(left) + word.start() * CELL_WIDTH:.1f}" '
            f'y="{baseline}">{html.escape(word[0])}</text>'
            for word in re.finditer(r"[!-~]+|\S", html.unescape(text))
        )

    picture = re.sub(r"@font-face \{.*?\}\s*", "", picture, flags=re.DOTALL)
    picture = re.sub(
        r'<text class="([\w-]+-r\d+)" x="(.*?)" y="(.*?)".*?>([^<]*)</text>', placed, picture
    )
    return picture.replace("Fira Code, monospace", "Menlo, 'DejaVu Sans Mono', Consolas, monospace")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["SIMBENCH_HOME"]:
        taken = drive(job, make_app(speed=5), size=(120, 40))
    TARGET.write_text(portable(taken), encoding="utf-8")
