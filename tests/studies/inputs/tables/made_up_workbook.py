"""A synthetic workbook whose sheets each show the same twelve beams, formatted in another way.

The tests write it as xlsx. looks.xls and looks.ods beside this file are the same workbook, converted by LibreOffice:

    python made_up_workbook.py && soffice --headless --convert-to xls looks.xlsx   # and again with ods
"""

import xlsxwriter

HEADER = ["series", "name", "b [mm]", "d [mm]", "fc [MPa]", "rho [%]", "a/d", "V [kN]"]
_SERIES = [("A", 200, 31.5), ("B", 250, 42), ("C", 300, 27.5)]
_SHEARS = [52.5, 65.1, 127.2, 115.2, 65.5, 91.1, 139.2, 150.6, 68.5, 97.3, 158.1, 181.1]
_SPANS = [3, 3.5, 4, 3, 3.5, 4, 3, 3.5, 4, 3, 3.5, 4]
BEAMS = [
    [series, f"T{4 * i + j + 1}", b, d, fc, percent, _SPANS[4 * i + j], _SHEARS[4 * i + j]]
    for i, (series, b, fc) in enumerate(_SERIES)
    for j, (d, percent) in enumerate([(220, 1.2), (310, 0.9), (450, 1.6), (600, 0.8)])
]


def fill(book, name, header=HEADER, rows=BEAMS, first_row=0):
    sheet = book.add_worksheet(name)
    for number, row in enumerate([header, *rows], first_row):
        sheet.write_row(number, 0, row)
    return sheet


def _merged_cells(book):
    sheet = fill(book, "merged values")
    for first in (1, 5, 9):
        for column in (0, 2, 4):
            sheet.merge_range(first, column, first + 3, column, BEAMS[first - 1][column])

    sheet = fill(book, "merged stirrups", [*HEADER, "rho_v [%]"], [[*row, 0] for row in BEAMS])
    sheet.merge_range("I10:I13", 0.14)
    sheet.write("I12", 0)  # a value that the merged cell hides

    sheet = fill(book, "merged failure mode", [*HEADER, "failure mode"])
    sheet.merge_range("I2:I9", "shear")
    sheet.merge_range("I10:I13", "flexure")

    sheet = book.add_worksheet("two rows a test")
    sheet.write_row(0, 0, [*HEADER, "bars"])
    for number, row in enumerate(BEAMS):
        for column, cell in enumerate(row):
            sheet.merge_range(2 * number + 1, column, 2 * number + 2, column, cell)
        sheet.write_column(2 * number + 1, 8, ["lower layer", "upper layer"])

    sheet = fill(book, "a year between", rows=[*BEAMS[:4], [], *BEAMS[4:]])
    sheet.merge_range("A6:H6", 1998)


def _merged_headers(book):
    in_cm = [[*row[:2], row[2] / 10, row[3] / 10, *row[4:]] for row in BEAMS]
    sheet = fill(book, "merged header", ["", "", "b", "d", "[MPa]", "[%]", "", "[kN]"], in_cm, first_row=1)
    sheet.write_row("E1", ["fc", "rho", "", "V"])
    for cells, text in (("A1:A2", "series"), ("B1:B2", "name"), ("C1:D1", "Geometry [cm]"), ("G1:G2", "a/d")):
        sheet.merge_range(cells, text)

    header = ["series", "name", "b", "d", "fc [MPa]", "ρ [%]", "a/d", "calc", "test", "ρ [%]", "s [mm]"]
    rows = [[*row[:7], 99, row[7], *([0.2, 150] if row[0] == "C" else [0, 0])] for row in in_cm]
    sheet = fill(book, "groups", header, rows, first_row=2)
    for cells, text in (
        ("A1:K1", "Made-up beams"),
        ("C2:D2", "Section [cm]"),
        ("H2:I2", "V [kN]"),
        ("J2:K2", "Stirrups"),
    ):
        sheet.merge_range(cells, text)


def _formats(book):
    raised, struck = book.add_format({"font_script": 1}), book.add_format({"font_strikeout": True})
    sheet = fill(book, "footnotes")
    sheet.write_rich_string("D2", "220", raised, "1")
    sheet.write_rich_string("H3", "65.1 ", raised, "a)")
    sheet.write_rich_string("C4", struck, "180 ", "200")
    sheet.write_rich_string("D1", "d", raised, "2", " [mm]")
    sheet.write_rich_string("E1", "fc [N/mm", raised, "2", "]")

    sheet = fill(book, "number formats", [*HEADER[:3], "d", *HEADER[4:]])
    for number, row in enumerate(BEAMS, 1):
        sheet.write(number, 3, row[3] / 10, book.add_format({"num_format": '0.0" cm"'}))
        sheet.write(number, 7, row[7] * 1000, book.add_format({"num_format": "#,##0.0,"}))
        if number > 2:
            sheet.write(number, 5, row[5] / 100, book.add_format({"num_format": "0%"}))

    sheet = fill(book, "hidden and struck")
    sheet.set_row(2, options={"hidden": True})
    sheet.set_column("E:E", options={"hidden": True})
    sheet.write_row("A6", BEAMS[4], struck)

    sheet = fill(book, "formulas", [*HEADER, "rho_v"])
    for number, row in enumerate(BEAMS, 1):
        sheet.write_formula(number, 7, f"={row[7]}*1", value=row[7])
    sheet.write_formula("I2", '=IF(D2>0,"",1)', value=" ")
    sheet.write_comment("D3", "measured 999")

    fill(book, "an error").write_formula("E3", "=1/0", value="#DIV/0!")
    fill(book, "a date").write("G3", 45415, book.add_format({"num_format": "yyyy-mm-dd"}))


def write_looks(path):
    with xlsxwriter.Workbook(path) as book:
        old = fill(book, "old", rows=[[*row[:7], 1.3 * row[7]] for row in BEAMS])
        fill(book, "plain").activate()
        old.hide()
        _merged_cells(book)
        _merged_headers(book)
        _formats(book)
        sheet = fill(
            book, "situations", ["name", "d", "fck", "rho", "remarks"], [["roof", 300], ["wall", 0, "", "", "see 4"]]
        )
        sheet.merge_range("C2:C3", 30)
        sheet.merge_range("D2:D3", 0.012, book.add_format({"num_format": "0.0%"}))
        sheet.write_rich_string("B3", "900", book.add_format({"font_script": 1}), "2")
    return path


if __name__ == "__main__":
    write_looks("looks.xlsx")
