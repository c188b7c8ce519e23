"""The ways in which one table gets saved."""

import codecs
from dataclasses import dataclass, replace

import openpyxl


@dataclass(frozen=True)
class Sheet:
    header: list
    rows: list
    above: tuple = ()

    def text(self, delimiter=",", decimal=".", newline="\n", pad="", quote=False):
        def cell(value):
            text = str(value).replace(".", decimal) if isinstance(value, float) else str(value)
            quoted = quote or delimiter[0] in text
            return f'{pad}"{text}"{pad}' if quoted else f"{pad}{text}{pad}"

        lines = (delimiter.join(map(cell, row)) for row in (*self.above, self.header, *self.rows))
        return newline.join(lines) + newline

    def titled(self):
        return replace(self, above=(["RSUD Kota – uji alat"], [], ["Tanggal", "3 Mei 2026"], []))

    def gappy(self):
        """An empty column before, within and after the table, and empty rows throughout."""

        def spread(row):
            return ["", row[0], "", *row[1:], "", ""]

        empty = [""] * len(spread(self.header))
        rows = [spread(row) for row in self.rows]
        return Sheet(spread(self.header), [empty, *rows[:2], [], empty, *rows[2:], empty], ([],))

    def headed(self, change):
        return replace(self, header=[change(name) for name in self.header])

    def in_one_column(self):
        lines = self.text().splitlines()
        return Sheet(lines[:1], [[line] for line in lines[1:]])

    def save_workbook(self, path, cover=False):
        workbook = openpyxl.Workbook()
        sheet = workbook.active
        if cover:
            sheet.append(["Laporan pengujian"])
            sheet = workbook.create_sheet("Data")
        for row in (*self.above, self.header, *self.rows):
            sheet.append([None if value == "" else value for value in row])
        workbook.save(path)


TEXT_FORMS = {
    "UTF-8 with a mark": lambda sheet: sheet.text().encode("utf-8-sig"),
    "UTF-16": lambda sheet: sheet.text("\t", newline="\r\n").encode("utf-16"),
    "UTF-16 big-endian": lambda sheet: codecs.BOM_UTF16_BE + sheet.text().encode("utf-16-be"),
    "UTF-16 without a mark": lambda sheet: sheet.text().encode("utf-16-le"),
    "cp1252": lambda sheet: sheet.titled().text().encode("cp1252"),
    "semicolons": lambda sheet: sheet.text(";").encode(),
    "tabs": lambda sheet: sheet.text("\t").encode(),
    "spaces": lambda sheet: sheet.text(" ").encode(),
    "aligned spaces": lambda sheet: sheet.text("   ").encode(),
    "a sep= line": lambda sheet: ("sep=;\n" + sheet.text(";", ",")).encode("utf-8-sig"),
    "decimal commas": lambda sheet: sheet.text(";", ",").encode(),
    "decimal commas and tabs": lambda sheet: sheet.text("\t", ",").encode(),
    "decimal commas and spaces": lambda sheet: sheet.text(" ", ",").encode(),
    "quoted decimal commas": lambda sheet: sheet.text(",", ",").encode(),
    "every cell quoted": lambda sheet: sheet.text(quote=True).encode(),
    "CRLF": lambda sheet: sheet.text(newline="\r\n").encode(),
    "CR": lambda sheet: sheet.text(newline="\r").encode(),
    "no last newline": lambda sheet: sheet.text().rstrip().encode(),
    "title rows": lambda sheet: sheet.titled().text().encode(),
    "empty rows and columns": lambda sheet: sheet.gappy().text().encode(),
    "upper case": lambda sheet: sheet.headed(str.upper).text().encode(),
    "lower case": lambda sheet: sheet.headed(str.lower).text().encode(),
    "stray spaces": lambda sheet: sheet.text(pad=" ").encode(),
    "Indonesian Excel": lambda sheet: (
        sheet.gappy().titled().text(";", ",", "\r\n").encode("cp1252")
    ),
}
WORKBOOK_FORMS = {
    "xlsx": lambda sheet, path: sheet.save_workbook(path),
    "xlsx with titles and gaps": lambda sheet, path: sheet.gappy().titled().save_workbook(path),
    "xlsx behind a cover sheet": lambda sheet, path: sheet.save_workbook(path, cover=True),
    "xlsx of an unsplit CSV": lambda sheet, path: sheet.in_one_column().save_workbook(path),
}
FORMS = [*TEXT_FORMS, *WORKBOOK_FORMS]


def saved(sheet, form, folder):
    if form in WORKBOOK_FORMS:
        WORKBOOK_FORMS[form](sheet, path := folder / "table.xlsx")
    else:
        (path := folder / "table.csv").write_bytes(TEXT_FORMS[form](sheet))
    return path
