"""A simulator's validation, laid out like Tables 3 and 4 of Darwongso, Ughi and Hidayat (2019).

Departures: errors keep their sign, and figures keep a decimal.
"""

from collections.abc import Iterator, Sequence

from simbench.language import joined, tr
from simbench.records.record import Check, Statistic
from simbench.reports.blocks import Cell, Row, Table, even_parts
from simbench.reports.wording import NOTHING, Wording, place, quantity_name, series_name

_MOST_VALUE_COLUMNS = 9


def validation_tables(
    statistics: list[Statistic], checks: list[Check], wording: Wording
) -> Iterator[Table]:
    groups: dict[tuple[str, int], dict[str, Statistic]] = {}
    for one in statistics:
        groups.setdefault((one.profile, one.series), {})[one.quantity] = one
    units = {one.quantity: one.unit for one in statistics}
    names = [joined([quantity_name(quantity), unit], "\n") for quantity, unit in units.items()]
    several_series = any(one.series != 1 for one in statistics)
    for part in even_parts(len(groups), _MOST_VALUE_COLUMNS // len(units)):
        chosen = list(groups)[part]
        columns = [groups[group].get(quantity) for group in chosen for quantity in units]
        titles = [
            Cell(series_name(profile, series if several_series else None), span=len(units))
            for profile, series in chosen
        ]
        yield Table(
            "l" + "C" * len(columns),
            [["", *titles], ["", *names * len(chosen)]],
            list(_rows(columns, checks, wording)),
            group_columns=len(units),
        )


def _rows(
    columns: Sequence[Statistic | None], checks: list[Check], wording: Wording
) -> Iterator[Row]:
    failed = {(check.name, place(check)) for check in checks if check.verdict == "fail"}
    compared = any(one and one.reference_mean is not None for one in columns)

    def row(label: str, field: str, places: int, judged_by: str = "") -> Row:
        cells = [
            Cell(
                wording.number(getattr(one, field), places, signed=field.endswith("error")),
                "fail" if (judged_by, place(one)) in failed else "",
            )
            if one
            else NOTHING
            for one in columns
        ]
        return [label, *cells]

    yield row(tr("Setting"), "setting", 0)
    if compared:
        yield row(tr("Reference simulator"), "reference_mean", 1)
    yield row(tr("This simulator"), "mean", 1)
    yield row(tr("Standard deviation"), "sd", 1, "sd")
    yield row(tr("Error from setting"), "error", 1, "accuracy")
    if compared:
        yield row(tr("Error from reference"), "reference_error", 1, "reference")
    yield row("n", "count", 0)
