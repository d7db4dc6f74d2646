"""The parts that a page is made of. report.html draws them, and knows nothing of results."""

from __future__ import annotations

from dataclasses import dataclass

from .table import Table


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    lead: str = ""  # in bold, before the text
    style: str = ""  # "small" or "alert"


@dataclass(frozen=True)
class Bullets:
    lines: list[str]


@dataclass(frozen=True)
class Picture:
    name: str  # of its file in figures/; a figure that was not drawn is left out
    description: str


@dataclass(frozen=True)
class Verbatim:
    text: str
    style: str = ""


Block = Heading | Paragraph | Bullets | Picture | Verbatim | Table


@dataclass(frozen=True)
class Section:
    title: str
    link: str  # its name in the row of links
    blocks: list[Block]
