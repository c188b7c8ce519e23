"""The tables of results in a certificate, and the notes that their marks point to."""

from collections.abc import Iterator
from typing import cast

from simbench.language import joined, tr
from simbench.metrology.decision import too_uncertain_text
from simbench.metrology.uncertainty import Budget
from simbench.records.header import StepUsed
from simbench.records.record import Check, Record, Statistic
from simbench.reports.blocks import Block, Cell, Row, Table, Terms, Tone, changes
from simbench.reports.entry_tables import measured_lines
from simbench.reports.validation_tables import validation_tables
from simbench.reports.wording import (
    NOTHING,
    Wording,
    check_name,
    place,
    quantity_name,
    verdict_word,
)

_UNVERIFIED = "†"
_TOO_UNCERTAIN = "‡"
_GUARD_BAND = "G"


def verdict_cell(verdict: str, mark: str = "") -> Cell:
    return Cell(verdict_word(verdict), cast(Tone, verdict), mark)


class ResultTables:
    def __init__(self, record: Record, wording: Wording) -> None:
        self.record = record
        self.wording = wording
        self._sources = list(dict.fromkeys(filter(None, (one.source for one in record.checks))))
        self._mixed_rules = any(
            check.decision_rule != record.protocol.decision_rule for check in record.checks
        )

    def of_step(self, step: StepUsed, checks: list[Check]) -> Iterator[Block]:
        statistics = [one for one in self.record.statistics if one.step == step.id]
        compared = any(one.reference_mean is not None for one in statistics)
        remarks = list(dict.fromkeys(check.note for check in checks if check.note))
        others = checks
        if statistics and (compared or self.record.protocol.subject == "bench"):
            yield from validation_tables(statistics, checks, self.wording)
        elif statistics:
            places = {place(one) for one in statistics}
            judged = {
                place(check): check
                for check in checks
                if check.name == "accuracy" and place(check) in places
            }
            others = [check for check in checks if judged.get(place(check)) is not check]
            yield self._accuracy(statistics, judged, remarks)
        elif step.kind == "manometer":
            others = [check for check in checks if check.name != "manometer"]
            yield self._manometer([one for one in checks if one.name == "manometer"], remarks)
        if others:
            yield self._checks(others, remarks)
        if measured := list(measured_lines(self.record, step, self.wording)):
            yield Terms(measured, small=True)
        notes = list(self._notes(checks, remarks, bool(statistics)))
        if notes:
            yield Terms(notes, small=True)

    def _accuracy(
        self, statistics: list[Statistic], judged: dict[tuple, Check], remarks: list[str]
    ) -> Table:
        number = self.wording.number
        groups = [(one.profile, one.series) for one in statistics]
        starts = changes(groups)
        rows: list[Row] = []
        for index, one in enumerate(statistics):
            check = judged.get(place(one))
            first = index == 0 or index in starts
            count = str(one.count) if one.count >= one.required else f"{one.count}/{one.required}"
            correction = None if one.error is None else -one.error
            error = number(one.error, 2, signed=True)
            rows.append(
                [
                    one.profile if first else "",
                    str(one.series) if first else "",
                    joined([quantity_name(one.quantity), f"({one.unit})"]),
                    number(round(one.setting, 1)),
                    count,
                    number(one.mean, 2),
                    number(one.sd, 2),
                    number(correction, 2, signed=True),
                    self.wording.result(check) if check and check.value is not None else error,
                    self._u95(one.uncertainty, check),
                    *(self._limit(check) if check else (NOTHING, "")),
                    self._verdict(check, remarks) if check else NOTHING,
                ]
            )
        head = [
            *(tr("Profile"), tr("Series"), tr("Quantity"), tr("Setting"), "n", tr("Mean")),
            *(tr("SD"), tr("Correction"), tr("Error"), "U95", tr("Limit"), "", tr("Verdict")),
        ]
        return Table(_name_column(statistics) + "cLrrrrrrrrll", [head], rows, starts)

    def _manometer(self, checks: list[Check], remarks: list[str]) -> Table:
        taken = {
            (one.step, one.label): one for one in self.record.measurements if one.status == "valid"
        }
        rows: list[Row] = []
        for check in checks:
            point = taken.get((check.step, check.label))
            rows.append(
                [
                    check.label,
                    self.wording.number(point.reference if point else None, 2),
                    self.wording.number(point.value if point else None),
                    self.wording.result(check),
                    self._u95(check.uncertainty, check),
                    *self._limit(check),
                    self._verdict(check, remarks),
                ]
            )
        head: list[str] = [
            tr("Point"),
            tr("Bench (mmHg)"),
            tr("Monitor (mmHg)"),
            tr("Error (mmHg)"),
        ]
        head += ["U95", tr("Limit"), "", tr("Verdict")]
        return Table("lRRRrrll", [head], rows, changes([check.quantity for check in checks]))

    def _checks(self, checks: list[Check], remarks: list[str]) -> Table:
        if all(check.lower is None and check.upper is None for check in checks):
            items: list[Row] = [
                [check_name(check), self._limit(check)[1], self._verdict(check, remarks)]
                for check in checks
            ]
            return Table("Lll", [[tr("Check"), "", tr("Verdict")]], items)
        head = [tr("Check"), tr("Unit"), tr("Result"), "U95", tr("Limit"), "", tr("Verdict")]
        rows: list[Row] = [
            [
                check_name(check),
                check.unit,
                self.wording.result(check),
                self._u95(check.uncertainty, check),
                *self._limit(check),
                self._verdict(check, remarks),
            ]
            for check in checks
        ]
        return Table("Llrrrll", [head], rows, changes([check.profile for check in checks]))

    def _u95(self, uncertainty: Budget | None, check: Check | None) -> Cell:
        return Cell(
            self.wording.u95(uncertainty, check),
            mark=_TOO_UNCERTAIN if check and check.bench_too_uncertain else "",
        )

    def _limit(self, check: Check) -> tuple[str, Cell]:
        """The source's number has its own cell: raised, it would look like a power."""
        return self.wording.limit(check), Cell(self._source_mark(check), "soft")

    def _source_mark(self, check: Check) -> str:
        number = f"[{self._sources.index(check.source) + 1}]" if check.source else ""
        return number + ("" if check.verified else _UNVERIFIED)

    def _verdict(self, check: Check, remarks: list[str]) -> Cell:
        marks = [_GUARD_BAND] if self._mixed_rules and check.decision_rule == "guard-band" else []
        if check.note:
            marks.append(_letters(remarks.index(check.note)))
        return verdict_cell(check.verdict, ",".join(marks))

    def _notes(
        self, checks: list[Check], remarks: list[str], has_statistics: bool
    ) -> Iterator[tuple[str, str]]:
        if has_statistics and self.record.protocol.subject == "monitor":
            yield "", tr("Error = mean − setting. Correction = setting − mean.")
        for mark, check in {self._source_mark(check): check for check in checks}.items():
            if not mark:
                continue
            source = tr("Source: {source}.", source=check.source or tr("not stated"))
            unverified = tr("Unverified against its text.")
            yield mark, source if check.verified else joined([source, unverified])
        if any(check.bench_too_uncertain for check in checks):
            yield _TOO_UNCERTAIN, too_uncertain_text()
        for index, remark in enumerate(remarks):
            yield _letters(index), remark


def _name_column(statistics: list[Statistic]) -> str:
    """A long profile name must wrap, not squeeze the numbers."""
    return "L" if max(len(one.profile) for one in statistics) > 14 else "l"


def _letters(index: int) -> str:
    return chr(ord("a") + index % 26) * (index // 26 + 1)
