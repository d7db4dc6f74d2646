"""The questions about a table, the proposed answers, and the error that carries both to the user."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from shearcal.studies.errors import InputError


@dataclass(frozen=True)
class Answer:
    """One of a few answers to a question."""

    label: str  # such as "Simply supported"
    columns: Mapping[str, str]  # the mappings that give it, to be laid over those of the proposal


@dataclass(frozen=True)
class OpenPoint:
    """One thing that the user must settle before the table can be used."""

    input: str | None  # None for a point about the whole table
    text: str
    only_if_needed: bool = False  # it stops only a model that cannot do without this input
    about_cells: bool = False  # the column is the right one, but not all that it holds
    advice: str = ""  # how to answer in a command or a study file; a form shows the text alone
    answers: Sequence[Answer] = ()  # where there are only a few; the first is the proposed one

    def __str__(self) -> str:
        others = [f'"{name}={spec}" ({one.label})' for one in self.answers[1:] for name, spec in one.columns.items()]
        advice = self.advice or (f"Or map {' or '.join(others)}" if others else "")
        return f"{self.text}{'' if self.text.endswith('?') else '.'} {advice}" if advice else self.text


@dataclass(frozen=True)
class ProposedColumn:
    """The proposed mapping of one input."""

    input: str
    spec: str  # "header [unit]" and the like; "" ignores the input
    spec_by_letter: str  # the same, for where the header cannot be typed

    @property
    def value(self) -> str:
        """The mapping as --column takes it."""
        return f"{self.input}={self.spec}"


@dataclass(frozen=True)
class Proposal:
    """The options that give the likeliest reading of a table. They include those that the user gave."""

    columns: list[ProposedColumn] = field(default_factory=list)
    where: list[str] = field(default_factory=list)
    sheet: str | None = None
    changes_options: bool = False  # it differs from what the user gave

    def mapping(self) -> dict[str, str]:
        """Return the columns as `read_tests` takes them."""
        return {column.input: column.spec for column in self.columns}

    def _given(self) -> dict[str, object]:
        options = {"columns": self.mapping(), "where": self.where, "sheet": self.sheet}
        return {name: value for name, value in options.items() if value}

    def as_toml(self) -> str:
        """Return the options as lines of a study file."""
        return "\n".join(f"{name} = {toml_value(value)}" for name, value in self._given().items())

    def as_arguments(self) -> str:
        """Return the options as arguments of a Python call."""
        return ", ".join(f"{name}={value!r}" for name, value in self._given().items())


def toml_value(value: object) -> str:
    """Return a text, a number, a list of them or a table of those as a study file has it."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml_value(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


class TableRefusal(InputError):
    """A table that cannot be used as it stands.

    `verdict` says that too few of its tests suit the models, if that is so. `summary` is the message without the
    proposal, for a caller that shows the proposal in its own way.
    """

    def __init__(
        self,
        summary: str,
        open_points: Sequence[OpenPoint] = (),
        proposal: Proposal | None = None,
        verdict: str | None = None,
        advice: str = "",
    ) -> None:
        super().__init__(f"{summary}\n{advice}" if advice else summary)
        self.summary = summary
        self.open_points = list(open_points)
        self.proposal = proposal or Proposal()
        self.verdict = verdict


def refusal(
    place: str, points: Sequence[OpenPoint], proposal: Proposal, verdict: str | None, in_study: bool
) -> TableRefusal:
    """Return the error for the table at `place`, which lists its open points and says how to accept the proposal."""
    numbered = "".join(f"\n  {number}. {point}" for number, point in enumerate(points, 1))
    if verdict:
        summary = f"{place}: {verdict}" + (f"\nAlso open:{numbered}" if points else "")
    elif len(points) == 1:
        summary = f"{place}: {points[0]}"
    else:
        summary = f"{place} has {len(points)} open points:{numbered}"
    advice = ""
    if proposal.changes_options and in_study:
        advice = f"Check our best reading, then put it beside the key tests:\n{proposal.as_toml()}"
    elif proposal.changes_options:
        advice = f"Check our best reading, then pass it:\n{proposal.as_arguments()}"
    return TableRefusal(summary, points, proposal, verdict, advice)
