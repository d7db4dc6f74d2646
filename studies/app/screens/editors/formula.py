"""The formula editor on the Study screen: the user's own model, typeset and checked as it is typed."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from htmltools import Tag, TagChild, TagList, tags

from shearcal.models import get_model
from shearcal.models.members import MEMBER_FAMILIES
from shearcal.studies.inputs.formulas import function_name

from ...forms.draft import CONSTANTS, FORMULA
from ...forms.fields import with_powers
from ...forms.formula_draft import FormulaDraft
from ...forms.questions import name_following
from ...workspace import Workspace
from .. import widgets as w
from .study_fields import note

_GIVES = {"stress": "a stress v, in MPa", "force": "a force V, in N"}
_LIMITS = {"start": "start value", "lower": "lowest", "upper": "highest"}


def layout(work: Workspace) -> TagChild:
    """Return the editor, or the button that opens it."""
    formula = work.study.draft.formula
    if formula is None:
        add = w.button("Write your own formula", partial(_add_formula, work), id="add-formula", redraws=True)
        return TagList(w.buttons(add), _constants(work))

    def box(part: str, widget: Callable[..., Tag] = w.text_box, **attributes: Any) -> Tag:
        return widget(f"formula-{part}", partial(_set_formula, work, part), getattr(formula, part), **attributes)

    model = function_name(get_model(_usual_model(formula)))
    inputs = ", ".join(name for name in formula.inputs() if name not in ("fck", "gamma"))
    explanation = (
        f"Write the resistance without its partial factor, in mm and MPa, from {inputs}. In design, fc stands for fck. "
        "You can use + − * /, ^ or ** for a power, sqrt, min, max and where(test, a, b). "
        f"A built-in model is a force, as in {model}()."
    )
    gives = w.select("formula-gives", partial(_set_formula, work, "gives"), _GIVES, formula.gives)
    example = "0.18 * k * (100*rho*fc)**(1/3)"
    text = box("text", w.text_area, rows=2, placeholder=example, aria_describedby="formula_preview")
    terms = box("terms", w.text_area, rows=2, placeholder="k = min(2, 1 + sqrt(200/d))")
    preview = w.slot("formula_preview", _preview, role="status")
    return tags.div(
        tags.h3("Your formula"),
        w.fields(
            w.labelled("Its name", box("name")),
            w.labelled("It gives", gives),
            w.labelled("Formula", text, preview, explanation).add_class("wide"),
            w.labelled("Terms that it uses, one on each line", terms).add_class("wide"),
            w.labelled("Its partial factor today", box("code_gamma", placeholder="1.5, or the built-in model's")),
            w.labelled("Its source, for the report", box("source", placeholder="the user's formula")),
        ),
        _constants(work),
        w.buttons(w.button("Remove this formula", partial(_remove_formula, work), id="remove-formula", redraws=True)),
        class_="editor",
    )


def _usual_model(formula: FormulaDraft) -> str:
    return MEMBER_FAMILIES[formula.family_name].kind.usual_model


def _constants(work: Workspace) -> TagChild:
    constants = work.study.draft.constants
    if not constants:
        return None
    rows = [tags.div(*map(tags.span, ["", *_LIMITS.values()]), class_="constant titles", aria_hidden="true")]
    for name, texts in constants.items():
        boxes = [
            w.text_box(
                f"constant-{name}-{part}",
                partial(_set_constant, work, name, part),
                texts.get(part, ""),
                aria_label=f"{name}: {label}",
                placeholder="" if part == "start" else "no limit",
            )
            for part, label in _LIMITS.items()
        ]
        remove = w.button("Remove", partial(_remove_constant, work, name), id=f"remove-constant-{name}", redraws=True)
        rows.append(tags.div(tags.strong(name), *boxes, remove, class_="constant"))
    return TagList(
        tags.h3("Free constants"),
        w.hint("The calibration finds these, in place of a factor for each depth class."),
        *rows,
        w.slot("constants_note", partial(note, CONSTANTS)),
    )


def _preview(work: Workspace) -> TagChild:
    """Return the typeset formula with its error, and a button for each name that could be a free constant."""
    draft = work.study.draft
    formula = draft.formula
    if formula is None:
        return None
    lines = [" = ".join(map(str.strip, line.split("=", 1))) for line in formula.terms.splitlines() if "=" in line]
    if formula.text.strip():
        lines.append(f"{'v' if formula.gives == 'stress' else 'V'} = {formula.text}")
    error = work.study.checked.errors.get(FORMULA)
    offers = [
        w.button(f"Make {name} a free constant", partial(_add_constant, work, name), id=f"free-{name}", redraws=True)
        for name in formula.unknown_names()[:12]
        if name not in draft.constants
    ]
    return TagList(
        w.equations([with_powers(line) for line in lines]),
        w.message(error) if error else None,
        w.buttons(*offers) if offers else None,
    )


def _add_formula(work: Workspace) -> None:
    """Open the editor. The new formula is of the main model's family, and takes that model's place."""
    draft, models = work.study.draft, work.study.models()
    if draft.formula:
        return
    draft.formula = FormulaDraft(family=models[0].family.name if models else "")
    with name_following(draft):
        draft.models = [draft.formula.name, *draft.models[1:]]
    work.exploring.case_number = 0


def _set_formula(work: Workspace, part: str, text: str) -> None:
    draft = work.study.draft
    assert draft.formula is not None
    old_name = draft.formula.name
    draft.formula = replace(draft.formula, **{part: text})
    if old_name in draft.models:
        with name_following(draft):
            draft.models[draft.models.index(old_name)] = draft.formula.name


def _remove_formula(work: Workspace) -> None:
    """Close the editor, and drop the constants that its formula used."""
    draft = work.study.draft
    if (formula := draft.formula) is None:
        return
    work.study.keep_for_going_back()
    draft.constants = {name: one for name, one in draft.constants.items() if name not in formula.unknown_names()}
    others = [name for name in draft.models if name != formula.name]
    with name_following(draft):
        draft.models = others or [_usual_model(formula)]
    draft.formula = None
    work.offer_going_back("The formula is removed.")


def _add_constant(work: Workspace, name: str) -> None:
    work.study.draft.constants.setdefault(name, {"start": "1"})


def _set_constant(work: Workspace, name: str, part: str, text: str) -> None:
    work.study.draft.constants[name][part] = text


def _remove_constant(work: Workspace, name: str) -> None:
    work.study.draft.constants.pop(name, None)
