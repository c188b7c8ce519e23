"""Take docs/screenshot.svg, of a test on the virtual bench: python -m tests.tui.screenshot"""

import os
import re
import tempfile
from pathlib import Path

from tests.tui.driving import drive, make_app

TARGET = Path(__file__).resolve().parents[2] / "docs" / "screenshot.svg"
READINGS = 5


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


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["SIMBENCH_HOME"]:
        picture = drive(job, make_app(speed=5), size=(120, 36))
    # No font is fetched: any monospaced one will do.
    picture = re.sub(r"@font-face \{.*?\}\s*", "", picture, flags=re.DOTALL)
    fonts = "Menlo, 'DejaVu Sans Mono', Consolas, monospace"
    TARGET.write_text(picture.replace("Fira Code, monospace", fonts), encoding="utf-8")
