"""The worksheets of an ods file (OpenDocument). The XML is read here, since no fast library gives formats too."""

import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from ..units import PER_CENT
from .cells import MAX_COLUMNS, Merged, Sheet, Uncalculated
from .shown import Run, Style, shown_text, unit_in_format
from .xml_parts import attributes, finished_elements, local_name, root_of

_NUMBER_STYLES = ("number-style", "currency-style")


@dataclass(frozen=True)
class _NamedStyle:
    """What a style of a cell, of a run of text or of a sheet says. It takes the rest from its parent."""

    number_style: str | None = None
    raised: bool = False
    struck: bool = False
    hidden: bool = False


class OdsBook:
    """An open ods workbook. All its worksheets stand in one part, so they are read at once."""

    def __init__(self, path: Path, archive: zipfile.ZipFile) -> None:
        self.path = path
        self.hidden: dict[str, bool] = {}
        self._sheets: dict[str, Sheet] = {}
        self._named: dict[str, _NamedStyle] = {}
        self._number_styles: dict[str, Style] = {}
        if "styles.xml" in archive.namelist():
            for element in root_of(archive, "styles.xml").iterfind("{*}styles/*"):
                self._learn_style(element)
        self._read_content(archive)

    def read(self, name: str, most: int | None) -> Sheet:
        """Return a worksheet, or only its first `most` rows."""
        return replace(self._sheets[name], rows=self._sheets[name].rows[:most])

    def _read_content(self, archive: zipfile.ZipFile) -> None:
        sheet, height = Sheet(self.path), 0
        column_styles: list[str] = []
        for element in finished_elements(archive, "content.xml"):
            tag = local_name(element.tag)
            if tag == "table-row":
                height += self._add_rows(element, height + 1, sheet, column_styles)
                element.clear()
            elif tag == "table-column":
                given, first = attributes(element), len(column_styles)
                count = min(int(given.get("number-columns-repeated", 1)), MAX_COLUMNS - first)
                column_styles += [given.get("default-cell-style-name", "")] * count
                if given.get("visibility", "visible") != "visible":
                    sheet.hidden_columns.update(range(first, first + count))
            elif tag == "table":
                given = attributes(element)
                if "name" in given:  # a link to another program keeps a table without one
                    self._sheets[given["name"]] = sheet
                    self.hidden[given["name"]] = self._style(given.get("style-name")).hidden
                sheet, height, column_styles = Sheet(self.path), 0, []
            elif tag == "style" or tag in _NUMBER_STYLES:
                self._learn_style(element)

    def _learn_style(self, element: Element) -> None:
        given = attributes(element)
        if local_name(element.tag) in _NUMBER_STYLES:
            number = [attributes(one) for one in element.iterfind("{*}number")]
            scale = 1 / float(number[0].get("display-factor", 1)) if number else 1.0
            literal = "".join(one.text or "" for one in element.iterfind("{*}text"))
            style = Style(scale, unit_in_format(literal))
            # A format with several sections holds the last, and refers first to that for positive numbers.
            for section in element.findall("{*}map")[:1]:
                style = self._number_styles.get(attributes(section)["apply-style-name"], style)
            self._number_styles[given["name"]] = style
        elif local_name(element.tag) == "style":
            parent = self._style(given.get("parent-style-name"))
            properties = {name: value for child in element for name, value in attributes(child).items()}
            position = properties.get("text-position", "0").split()[0]  # "super", "sub" or a percentage
            line = properties.get("text-line-through-type", properties.get("text-line-through-style"))
            self._named[given["name"]] = _NamedStyle(
                number_style=given.get("data-style-name", parent.number_style),
                raised=position == "super" or position[0] in "123456789",
                struck=parent.struck if line is None else line != "none",
                hidden=properties.get("display") == "false",
            )

    def _style(self, name: str | None) -> _NamedStyle:
        return self._named.get(name or "") or _NamedStyle()

    def _add_rows(self, row: Element, first: int, sheet: Sheet, column_styles: list[str]) -> int:
        """Add a row as often as it is repeated, and return that count."""
        cells: list[Any] = []
        index, is_struck = 0, False
        for cell in row:
            given = attributes(cell)
            count = min(int(given.get("number-columns-repeated", 1)), MAX_COLUMNS - index)
            if len(cell) or "value-type" in given or "formula" in given:
                for column in range(index, index + count):
                    default = column_styles[column] if column < len(column_styles) else None
                    style = self._style(given.get("style-name", default))
                    cells += [""] * (column - len(cells)) + [self._value(cell, given, style)]
                    is_struck |= style.struck
            height, width = int(given.get("number-rows-spanned", 1)), int(given.get("number-columns-spanned", 1))
            if height > 1 or width > 1:
                sheet.merged.append(Merged(range(first, first + height), range(index, index + width)))
            index += count
        given = attributes(row)
        numbers = range(first, first + int(given.get("number-rows-repeated", 1)))
        if any(cell != "" for cell in cells):  # the blank rows at a sheet's end are repeated a million times
            for number in numbers:
                sheet.add_row(number, list(cells))
            if given.get("visibility", "visible") != "visible":
                sheet.hidden_rows.update(numbers)
            if is_struck:
                sheet.struck_rows.update(numbers)
        return len(numbers)

    def _value(self, cell: Element, given: dict[str, str], style: _NamedStyle) -> Any:
        kind = given.get("value-type")
        if kind in ("float", "currency", "percentage") and "value" in given:
            shown = Style(100, PER_CENT) if kind == "percentage" else self._number_styles.get(style.number_style or "")
            return shown.show(float(given["value"])) if shown else float(given["value"])
        if kind == "boolean":
            return str(given.get("boolean-value") == "true")
        if kind in ("date", "time"):
            return given.get(f"{kind}-value", "").replace("T00:00:00", "")
        paragraphs = cell.findall("{*}p")  # not those of a comment, which lie deeper
        if "formula" in given and not paragraphs and "string-value" not in given:
            return Uncalculated(given["formula"].removeprefix("of:"))
        runs = [run for paragraph in paragraphs for run in (Run("\n"), *self._runs(paragraph, _NamedStyle()))]
        return shown_text(runs[1:]) or given.get("string-value", "").strip()

    def _runs(self, element: Element, style: _NamedStyle) -> Iterator[Run]:
        yield Run(element.text or "", style.raised, style.struck)
        for child in element:
            tag = local_name(child.tag)
            if tag in ("s", "tab", "line-break"):
                yield Run(" ", style.raised, style.struck)
            else:
                yield from self._runs(
                    child, self._style(attributes(child).get("style-name")) if tag == "span" else style
                )
            yield Run(child.tail or "", style.raised, style.struck)
