"""The parts that a page is made of. All their text is plain; the HTML and Word writers escape and typeset it."""

from dataclasses import dataclass

from .table import Table


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str  # a paragraph without any is left out, as a table without rows is
    lead: str = ""  # in bold, before the text
    style: str = ""  # "answer", "small", "alert", or "opening" to stay with what follows


@dataclass(frozen=True)
class Bullets:
    lines: list[str]


@dataclass(frozen=True)
class Equations:
    lines: list[str]  # such as "v = 0.18*k"


@dataclass(frozen=True)
class Picture:
    name: str  # of its file in figures/; a figure that was not drawn is left out
    description: str


@dataclass(frozen=True)
class Verbatim:
    """Text to be shown exactly as it is, such as a command."""

    text: str
    style: str = ""
    folded_under: str = ""  # a line to click on; what is folded is not printed


@dataclass(frozen=True)
class Together:
    """Blocks that are kept on one printed page."""

    blocks: "list[Block]"


Block = Heading | Paragraph | Bullets | Equations | Picture | Verbatim | Table | Together


@dataclass(frozen=True)
class Section:
    """A part of a page, under its title."""

    title: str
    link: str  # its name in the row of links, if it is to have one
    blocks: list[Block]
    style: str = ""  # "front" for the first pages, "chapter" to begin a printed page
    key: str = ""  # by which a program can pick it, such as "verdict"
