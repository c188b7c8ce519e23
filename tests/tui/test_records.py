from simbench.records.store import Store
from tests.records.samples import finished_run, header
from tests.tui.driving import drive


def test_search_history_and_one_run(home, tmp_path):
    with Store() as store:
        for day, error in ((0, 0.5), (365.25, 1.5), (730.5, 2.5)):
            finished_run(store, error, day=day, make="Omron", serial="A1")
        finished_run(store, day=800, name="[b]O'Neil #x")
        store.begin(header(day=801, name="=1+1", kind="hardware"))

    async def job(user):
        await user.press("f6")
        await user.sees("[b]O'Neil #x", "=1+1", "… unfinished", "Ready.")
        await user.matches_at_both_sizes("records-list")
        await user.type("'neil")
        await user.sees("Run 4 · [b]O'Neil #x", "✓ PASS")
        await user.press("ctrl+s")
        await user.type(str(tmp_path / "report.csv"))
        await user.sees("Saved in")

        await user.press("escape", *"omron", "f9")
        await user.sees("Per year", "+2.0", "+1.0")  # 2 mmHg in two years
        await user.matches_at_both_sizes("records-history", blank=["Chart"])
        await user.until(lambda: user.screen.count("●") == 3)
        await user.press("tab", "down", "enter")
        await user.sees("Run 2 · Omron A1")

        await user.press("escape", "ctrl+p")
        await user.type("back up")
        await user.type(str(tmp_path / "copy"))
        await user.sees("copy.sqlite")
        await user.press("ctrl+p")
        await user.type("restore")
        await user.press("tab")
        await user.type(str(tmp_path / "copy.sqlite"))
        await user.sees("Already here: 5")

    drive(job)
    assert "[b]O'Neil #x" in (tmp_path / "report.csv").read_text(encoding="utf-8")
