"""The worksheets of Excel's two binary formats: xls through xlrd, and xlsb through python-calamine."""

import io
from itertools import pairwise
from pathlib import Path
from typing import Any

from .cells import Merged, Sheet, Uncalculated
from .shown import Run, excel_style, shown_text

_RAISED = 1  # a font's escapement
# Every spreadsheet program saves this stream. The libraries that write formulas without their results do not.
_SAVED_BY_A_SPREADSHEET = "SummaryInformation".encode("utf-16-le")


class XlsBook:
    """An open xls workbook."""

    def __init__(self, path: Path, data: bytes) -> None:
        import xlrd

        self.path = path
        self.book = book = xlrd.open_workbook(
            file_contents=data,
            formatting_info=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,  # some programs write a chain of sectors that Excel opens all the same
            logfile=io.StringIO(),
        )
        self.hidden = {sheet.name: sheet.visibility != 0 for sheet in book.sheets()}
        formats = {key: one.format_str or "" for key, one in book.format_map.items()}
        self._styles = [
            excel_style(formats.get(style.format_key, ""), bool(self._font(style.font_index).struck_out))
            for style in book.xf_list
        ]
        self._is_calculated = _SAVED_BY_A_SPREADSHEET in data

    def _font(self, index: int) -> Any:
        return self.book.font_list[index if index < len(self.book.font_list) else 0]

    def read(self, name: str, most: int | None) -> Sheet:
        """Return a worksheet, or only its first `most` rows."""
        stored = self.book.sheet_by_name(name)
        sheet = Sheet(
            self.path,
            merged=[
                Merged(range(top + 1, bottom + 1), range(left, right))
                for top, bottom, left, right in stored.merged_cells
            ],
            hidden_rows={index + 1 for index, row in stored.rowinfo_map.items() if row.hidden},
            hidden_columns={index for index, column in stored.colinfo_map.items() if column.hidden},
        )
        for index in range(stored.nrows):
            cells = stored.row(index)
            runs = stored.rich_text_runlist_map
            values = [self._value(cell, runs.get((index, column), [])) for column, cell in enumerate(cells)]
            in_one_font = [cell for column, cell in enumerate(cells) if (index, column) not in runs]
            if any(cell.value != "" and self._styles[cell.xf_index].struck for cell in in_one_font):
                sheet.struck_rows.add(index + 1)
            sheet.add_row(index + 1, values)
            if len(sheet.rows) == most:
                break
        return sheet

    def _value(self, cell: Any, font_changes: list[tuple[int, int]]) -> Any:
        import xlrd

        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            return self._styles[cell.xf_index].show(cell.value)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        if cell.ctype == xlrd.XL_CELL_TEXT and cell.value == "" and not self._is_calculated:
            return Uncalculated("=…")
        changes = [(0, self.book.xf_list[cell.xf_index].font_index), *font_changes, (len(cell.value), 0)]
        return shown_text(
            Run(cell.value[start:end], self._font(font).escapement == _RAISED, bool(self._font(font).struck_out))
            for (start, font), (end, _) in pairwise(changes)
        )


class XlsbBook:
    """An open xlsb workbook. Only its values can be read, not its formatting."""

    def __init__(self, path: Path, data: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self.path = path
        self.book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in self.book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.hidden = {sheet.name: sheet.visible != SheetVisibleEnum.Visible for sheet in sheets}

    def read(self, name: str, most: int | None) -> Sheet:
        """Return a worksheet, or only its first `most` rows."""
        sheet = Sheet(self.path)
        for number, row in enumerate(self.book.get_sheet_by_name(name).to_python(skip_empty_area=False), 1):
            sheet.add_row(number, [_plain(value) for value in row])
            if len(sheet.rows) == most:
                break
        return sheet


def _plain(value: Any) -> float | str:
    return float(value) if type(value) in (int, float) else str(value).strip()
