"""proposal.docx: the report's first pages and the draft clause, for a drafter to carry on with in Word."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from ..blocks import Block, Bullets, Equations, Heading, Paragraph, Picture, Section, Together, Verbatim
from ..record import StudyRecord
from ..table import Table, printable
from ..typeset import subscripted
from .equations import equation

_PAGE, _MARGIN = (210, 297), 17  # mm, A4
_TEXT_WIDTH = _PAGE[0] - 2 * _MARGIN
_FIGURE_WIDTH = 155  # mm
_LONGEST_PROPERTY = 255  # characters, in Word's file properties
_WORD_STYLES = {"answer": "Answer", "alert": "Alert", "small": "Note"}  # for the styles of a Paragraph


def write_word(record: StudyRecord, sections: Sequence[Section], folder: Path) -> None:
    """Write these sections to proposal.docx in the results' folder, whose figures must be drawn already."""
    document, byline = _blank_document(), f"shearcal {record.versions['shearcal']}, {record.created[:10]}"
    properties = document.core_properties
    properties.title = printable(record.name)[:_LONGEST_PROPERTY]
    properties.author, properties.last_modified_by, properties.comments = "shearcal", "shearcal", ""
    properties.created = properties.modified = datetime.fromisoformat(record.created)
    _write(document.add_paragraph(style="Title"), record.name)
    _footer(document, byline)
    for section in sections:
        heading = document.add_heading(level=1)
        heading.paragraph_format.page_break_before = section.style == "chapter" or None
        _write(heading, section.title)
        for block in section.blocks:
            _add(document, block, folder)
    document.save(str(folder / "proposal.docx"))


def _blank_document() -> Any:
    """Return an A4 document with named styles, so that a drafter can restyle all of it at once."""
    document = docx.Document()
    page = document.sections[0]
    page.page_width, page.page_height = (Mm(side) for side in _PAGE)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(_MARGIN)
    for name in ("Answer", "Alert", "Note", "Table Text", "Equation", "Code"):
        document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = document.styles["Normal"]
    # For each style: the size of its letters and the space before and after it, in points.
    sizes = {
        "Normal": (9, 0, 4), "Title": (16, 0, 4), "Heading 1": (12, 7, 2), "Heading 2": (11, 6, 2),
        "Caption": (9.5, 5, 2), "Answer": (10, 0, 4), "Note": (8, 2, 3), "Table Text": (8.5, 1, 1),
        "Equation": (11, 3, 5), "Code": (8.5, 0, 4), "Footer": (8, 0, 0),
    }  # fmt: skip
    for name, (size, before, after) in sizes.items():
        style = document.styles[name]
        style.font.size, style.font.name = Pt(size), "Consolas" if name == "Code" else "Arial"
        # The font of the template's theme would otherwise win over the one named.
        for theme in ("w:asciiTheme", "w:hAnsiTheme"):
            style.element.rPr.rFonts.attrib.pop(qn(theme), None)
        style.paragraph_format.space_before, style.paragraph_format.space_after = Pt(before), Pt(after)
    normal = document.styles["Normal"]
    normal.paragraph_format.line_spacing = 1.0
    normal.element.get_or_add_rPr().append(_xml("w:lang", val="en-GB"))
    document.styles["Answer"].font.bold = True
    document.styles["Caption"].font.color.rgb = RGBColor(0, 0, 0)
    document.styles["Caption"].paragraph_format.keep_with_next = True
    document.styles["Alert"].element.get_or_add_pPr().append(_xml("w:shd", val="clear", fill="FDF1DC"))
    return document


def _footer(document: Any, byline: str) -> None:
    paragraph = document.sections[0].footer.paragraphs[0]
    paragraph.add_run(f"{printable(byline)}. Page ")
    number = _xml("w:fldSimple", instr="PAGE")
    number.append(paragraph.add_run("1").element)
    paragraph._element.append(number)


def _add(document: Any, block: Block, folder: Path) -> None:
    if isinstance(block, Heading):
        _write(document.add_heading(level=2), block.text)
    elif isinstance(block, Paragraph):
        if block.text:
            paragraph = document.add_paragraph(style=_WORD_STYLES.get(block.style))
            if block.style == "opening":
                paragraph.paragraph_format.keep_with_next = True
            _write(paragraph, f"{block.lead} " if block.lead else "", bold=True)
            _write(paragraph, block.text)
    elif isinstance(block, Bullets):
        for line in block.lines:
            _write(document.add_paragraph(style="List Bullet"), line)
    elif isinstance(block, Equations):
        for line in block.lines:
            document.add_paragraph(style="Equation")._element.append(equation(line))
    elif isinstance(block, Picture):
        _add_picture(document, block, folder)
    elif isinstance(block, Verbatim):
        document.add_paragraph(printable(block.text), style="Code")
    elif isinstance(block, Together):
        for part in block.blocks:
            _add(document, part, folder)
    elif isinstance(block, Table):
        _add_table(document, block)
    else:
        raise TypeError(f"a {type(block).__name__} cannot be written to Word")


def _write(paragraph: Any, text: str, bold: bool = False) -> None:
    """Add text to a paragraph, with the subscripts of symbols such as γ_Rd."""
    for piece, position in subscripted(text):
        font = paragraph.add_run(piece).font
        font.bold = bold or None
        if position == "sub":
            font.subscript = True
        elif position == "sup":
            font.superscript = True


def _add_picture(document: Any, picture: Picture, folder: Path) -> None:
    path = folder / "figures" / f"{picture.name}.png"
    if path.exists():
        paragraph = document.add_paragraph()
        paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
        shape = paragraph.add_run().add_picture(str(path), width=Mm(_FIGURE_WIDTH))
        shape._inline.docPr.set("descr", printable(picture.description))


def _add_table(document: Any, table: Table) -> None:
    if not table.rows:
        return
    if table.title:
        _write(document.add_paragraph(style="Caption"), table.title)
    lines = [[heading for heading, _ in table.columns], *table.cells()]
    grid = document.add_table(len(lines), len(table.columns), style="Table Grid")
    widths = _column_widths(lines)
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = width
    for number, (row, texts) in enumerate(zip(grid.rows, lines, strict=True)):
        settings = row._tr.get_or_add_trPr()
        settings.extend([_xml("w:cantSplit"), _xml("w:tblHeader")] if number == 0 else [_xml("w:cantSplit")])
        for cell, text, width, (_, spec) in zip(row.cells, texts, widths, table.columns, strict=True):
            cell.width, paragraph = width, cell.paragraphs[0]
            # By its id: looking a style up by name for each cell takes longer than all the rest.
            paragraph._p.style = "TableText"
            paragraph.paragraph_format.keep_with_next = number < len(lines) - 1 or bool(table.note)
            if spec:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            _write(paragraph, text, bold=number == 0)
    # Without a paragraph after it, Word would join this table to the next.
    _write(document.add_paragraph(style="Note"), table.note)


def _column_widths(lines: list[list[str]]) -> list[Mm]:
    """Give each column room for its longest word, and share what is left among the columns with longer texts."""
    # In mm: a cell's margins, and so much for each letter.
    least, wanted = [], []
    for heading, *cells in zip(*lines, strict=True):
        words = [word for text in (heading, *cells) for word in text.split()]
        least.append(5 + 1.8 * min(max(map(len, words), default=1), 14))
        wanted.append(max(least[-1], 5 + 1.6 * max(map(len, [*heading.split("\n"), *cells]))))
    spare, asked = _TEXT_WIDTH - sum(least), sum(wanted) - sum(least)
    if spare < 0:
        return [Mm(width * _TEXT_WIDTH / sum(least)) for width in least]
    share = min(1, spare / asked) if asked else 0
    return [Mm(low + share * (high - low)) for low, high in zip(least, wanted, strict=True)]


def _xml(tag: str, **attributes: str) -> Any:
    return OxmlElement(tag, {qn(f"w:{name}"): value for name, value in attributes.items()})
