"""The worksheets of an xlsx file (ECMA-376), in its usual or its strict form.

No library gives values, formats, merged cells and formulas of a large sheet in one pass, so the XML is read here.
"""

import posixpath
import re
import zipfile
from functools import cache
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from .cells import MAX_COLUMNS, Merged, Sheet, Uncalculated
from .shown import Run, Style, excel_style, shown_text
from .xml_parts import attributes, finished_elements, local_name, root_of

_TRUE = ("1", "true")


class XlsxBook:
    """An open xlsx workbook."""

    def __init__(self, path: Path, archive: zipfile.ZipFile) -> None:
        self.path, self.archive = path, archive
        (main,) = (part for kind, part in self._related("").values() if kind == "officeDocument")
        related, book = self._related(main), root_of(archive, main)
        self.hidden: dict[str, bool] = {}
        self._parts: dict[str, str] = {}
        for sheet in map(attributes, book.iterfind("{*}sheets/{*}sheet")):
            kind, part = related.get(sheet.get("id", ""), ("", ""))
            if kind == "worksheet":
                self.hidden[sheet["name"]] = sheet.get("state", "visible") != "visible"
                self._parts[sheet["name"]] = part
        parts = dict(related.values())
        self._strings = self._shared_strings(parts["sharedStrings"]) if "sharedStrings" in parts else []
        self._styles = _styles(root_of(archive, parts["styles"])) if "styles" in parts else {}
        # A program that writes formulas but cannot work them out asks Excel to do that on opening the file.
        self._awaits_calculation = any(one.get("fullCalcOnLoad") in _TRUE for one in book.iterfind("{*}calcPr"))

    def _related(self, part: str) -> dict[str, tuple[str, str]]:
        """Return the kind and the name of each part that this part refers to, by the id of the reference."""
        folder, name = posixpath.split(part)
        present = {name.lower(): name for name in self.archive.namelist()}
        related = {}
        for link in root_of(self.archive, posixpath.join(folder, "_rels", f"{name}.rels")):
            target = posixpath.normpath(posixpath.join(folder, link.attrib["Target"].replace("\\", "/")))
            if found := present.get(target.lstrip("/").lower()):
                related[link.attrib["Id"]] = (link.attrib["Type"].rpartition("/")[2], found)
        return related

    def _shared_strings(self, part: str) -> list[str]:
        strings = []
        for element in finished_elements(self.archive, part):
            if element.tag.endswith("}si"):
                strings.append(_text(element))
                element.clear()
        return strings

    def read(self, name: str, most: int | None) -> Sheet:
        """Return a worksheet, or only its first `most` rows."""
        sheet, number = Sheet(self.path), 0
        formulas: list[tuple[list[Any], int]] = []  # the row of cells and the column of each
        for element in finished_elements(self.archive, self._parts[name]):
            tag = element.tag
            if tag.endswith("}row"):
                number = int(element.get("r", number + 1))
                sheet.add_row(number, self._cells(element, number, sheet, formulas))
                element.clear()
                if len(sheet.rows) == most:
                    break
            elif tag.endswith("}mergeCell"):
                sheet.merged.append(_merged(element.attrib["ref"]))
            elif tag.endswith("}col") and element.get("hidden") in _TRUE:
                last = min(int(element.attrib["max"]), MAX_COLUMNS)
                sheet.hidden_columns.update(range(int(element.attrib["min"]) - 1, last))
        # Some of those programs store 0 as the result of every formula.
        if self._awaits_calculation and all(_is_zero(cells[index]) for cells, index in formulas):
            for cells, index in formulas:
                cells[index] = Uncalculated("=…")
        return sheet

    def _cells(self, row: Element, number: int, sheet: Sheet, formulas: list[tuple[list[Any], int]]) -> list[Any]:
        if row.get("hidden") in _TRUE:
            sheet.hidden_rows.add(number)
        namespace = row.tag.removesuffix("row")
        cells: list[Any] = []
        index, plain = -1, Style()
        for cell in row:
            address = cell.get("r")
            index = _column_index(address.rstrip("0123456789")) if address else index + 1
            style = self._styles.get(cell.get("s", "0"), plain)
            value = self._value(cell, namespace, style)
            if value == "":
                continue
            cells += [""] * (index + 1 - len(cells))
            cells[index] = value
            if style.struck:
                sheet.struck_rows.add(number)
            if cell.find(f"{namespace}f") is not None:
                formulas.append((cells, index))
        return cells

    def _value(self, cell: Element, namespace: str, style: Style) -> Any:
        kind, stored = cell.get("t", "n"), cell.findtext(f"{namespace}v")
        if kind == "inlineStr":
            return next(map(_text, cell.iterfind(f"{namespace}is")), "")
        if not stored:
            formula = cell.findtext(f"{namespace}f")
            gives_empty_text = kind == "str" and stored is not None
            return "" if formula is None or gives_empty_text else Uncalculated(f"={formula or '…'}")
        if kind == "n":
            return style.show(float(stored))
        if kind == "s":
            return self._strings[int(stored)]
        if kind == "b":
            return str(stored in _TRUE)
        return stored.strip()  # a formula's text, an error such as #DIV/0!, or a date


def _is_zero(cell: Any) -> bool:
    return bool(getattr(cell, "number", cell) == 0)


def _text(string: Element) -> str:
    """Return what a string shows. It is plain text, or runs that each have their own font."""
    runs = []
    for child in string:
        if local_name(child.tag) == "t":
            runs.append(Run(_unescaped(child.text or "")))
        elif local_name(child.tag) == "r":
            raised = child.find("{*}rPr/{*}vertAlign[@val='superscript']") is not None
            runs.append(Run(_unescaped(child.findtext("{*}t", "")), raised, _is_struck(child.find("{*}rPr"))))
    return shown_text(runs)


def _unescaped(text: str) -> str:
    """Return text with the control characters that Excel writes as _x000D_ and the like turned into spaces."""
    return re.sub("_x00[01][0-9A-F]_", " ", text).replace("_x005F_", "_") if "_x00" in text else text


def _is_struck(font: Element | None) -> bool:
    return font is not None and any(strike.get("val", "1") in _TRUE for strike in font.iterfind("{*}strike"))


def _styles(root: Element) -> dict[str, Style]:
    """Return the styles by their number, as cells give it."""
    from openpyxl.styles.numbers import BUILTIN_FORMATS

    formats = {str(number): code for number, code in BUILTIN_FORMATS.items()}
    formats |= {one.attrib["numFmtId"]: one.get("formatCode", "") for one in root.iterfind("{*}numFmts/{*}numFmt")}
    struck = {str(number) for number, font in enumerate(root.iterfind("{*}fonts/{*}font")) if _is_struck(font)}
    return {
        str(number): excel_style(formats.get(style.get("numFmtId", "0"), ""), style.get("fontId") in struck)
        for number, style in enumerate(root.iterfind("{*}cellXfs/{*}xf"))
    }


@cache
def _column_index(letters: str) -> int:
    from openpyxl.utils import column_index_from_string

    return int(column_index_from_string(letters)) - 1


def _merged(reference: str) -> Merged:
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = range_boundaries(reference)
    return Merged(range(top, bottom + 1), range(left - 1, right))
