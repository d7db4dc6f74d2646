"""The user's own formula and its free constants, as they stand in the formula editor."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

from shearcal.models import list_models
from shearcal.models.catalogue import FAMILIES, formula_arguments
from shearcal.studies.errors import InputError
from shearcal.studies.inputs.formulas import function_name
from shearcal.studies.inputs.schema import FormulaSection

from .fields import read_number, with_powers

# A name that is not called as a function and is not the name of an argument. The e of 1e3 is no name.
_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*\b(?!\s*(?:\(|=(?!=)))")
_ALWAYS_KNOWN = ("Es", "pi", "and", "or", "not")


def constant_keys(texts: Mapping[str, str]) -> dict[str, float]:
    """Return an entry of [calibration.parameters], from the texts of its start value and its limits."""
    if not texts.get("start", "").strip():
        raise InputError("give a start value")
    return {key: read_number(text) for key, text in texts.items() if text.strip()}


@dataclass
class FormulaDraft:
    """One entry of [formulas], as text. An empty text leaves its key out."""

    name: str = "my-rule"
    gives: str = "stress"  # or "force"
    text: str = ""
    terms: str = ""  # NAME = FORMULA on each line
    family: str = ""
    code_gamma: str = ""
    source: str = ""

    @classmethod
    def of(cls, name: str, keys: dict[str, Any]) -> Self | None:
        """Return the draft of a formula, or None if the editor cannot hold it unchanged."""
        gives = "force" if "force" in keys else "stress"
        terms = "\n".join(f"{term} = {text}" for term, text in keys.get("terms", {}).items())
        texts = {key: str(keys.get(key, "")) for key in ("family", "code_gamma", "source")}
        draft = cls(name, gives, keys.get(gives, ""), terms, **texts)
        with suppress(InputError):
            if draft.keys() == {key: value for key, value in keys.items() if value != {}}:
                return draft
        return None

    def keys(self) -> dict[str, Any]:
        """Return its table in the study file."""
        if not self.text.strip():
            raise InputError("write the formula for the resistance")
        keys: dict[str, Any] = {self.gives: with_powers(self.text), "terms": self.read_terms()}
        keys |= {"family": self.family, "source": self.source}
        if self.code_gamma.strip():
            keys["code_gamma"] = read_number(self.code_gamma)
        return {key: value for key, value in keys.items() if value not in ("", {})}

    def read_terms(self) -> dict[str, str | float]:
        """Return each named term's formula, or its value if it is a plain number."""
        terms: dict[str, str | float] = {}
        for line in filter(str.strip, self.terms.splitlines()):
            name, equals, text = (part.strip() for part in line.partition("="))
            if not (equals and name.isidentifier()):
                raise InputError(f"“{line[:60]}”: write a term as NAME = FORMULA")
            if name in terms:
                raise InputError(f"{name} is defined twice")
            terms[name] = with_powers(text)
            with suppress(InputError):
                terms[name] = read_number(text)
        return terms

    @property
    def family_name(self) -> str:
        return self.family or FormulaSection().family

    def inputs(self) -> list[str]:
        """Return the names of the member's inputs that the formula may use."""
        return list(formula_arguments(FAMILIES[self.family_name]))

    def unknown_names(self) -> list[str]:
        """Return the names in the formula that are not inputs, terms or models. They could be free constants."""
        lines = [line.partition("=") for line in self.terms.splitlines()]
        known = {*self.inputs(), *_ALWAYS_KNOWN, *map(function_name, list_models())}
        known |= {name.strip() for name, _, _ in lines}
        used = _NAME.findall("\n".join([*(text for _, _, text in lines), self.text]))
        return [name for name in dict.fromkeys(used) if name not in known]
