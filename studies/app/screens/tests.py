"""The Tests screen: the built-in tests or a table of the user's, how it is read, and how the models fit it."""

from functools import partial

from htmltools import Tag, TagChild, TagList, tags

from shearcal.calibration.evidence.shipped import shipped_surface
from shearcal.models.family import Family
from shearcal.models.members import MEMBER_FAMILIES
from shearcal.studies.report.table import Column, Table, some
from shearcal.studies.report.verification.text import Verified

from ..forms.draft import STATISTICS
from ..forms.fields import ASSUMPTION, ASSUMPTIONS, FIELDS
from ..workspace import Workspace
from . import table_form
from . import widgets as w
from .charts import ratio_chart
from .editors.study_fields import set_field

_FIT: list[Column[Verified]] = [
    Column(lambda one: one.fit.model.title, "model"),
    Column(lambda one: one.result.n, "tests", "d"),
    Column(lambda one: one.result.mean, "mean", ".3f"),
    Column(lambda one: one.result.cov, "CoV", ".3f"),
    Column(lambda one: one.result.unsafe_share, "unsafe", ".1%"),
    Column(lambda one: one.result.slope, "slope", "+.3f"),
    Column(lambda one: one.out_of_scope_kept or None, "out of scope, but kept", "d"),
]
_FIT_NOTE = (
    "The mean and the CoV are those of V_test/V_model. A test is unsafe if it failed below the prediction. "
    "The slope is that of ln(V_test/V_model) against ln d."
)


def layout(work: Workspace) -> TagChild:
    """Return the built-in tests, and the form of the user's table if one is open."""
    table = work.study.table
    chooser = table_form.chooser(work, "upload-table", "table of tests", "with a row for each test")
    shipped = w.card("The built-in tests", *map(_shipped, MEMBER_FAMILIES.values()))
    return TagList(
        w.heading("Tests", "Factors rest on tests. A study uses the built-in ones, unless you bring your own."),
        tags.div(shipped, w.card("Your tests", chooser), class_="pair"),
        TagList(table_form.cards(work, table), w.slot("table_fit", _fit)) if table else None,
        w.slot("table_use", _use),
        w.buttons(w.go_to("On to the study", "study")),
    )


def _shipped(family: Family) -> Tag:
    surface = shipped_surface(family.name)
    low, high = surface.region.ranges["d"]
    return tags.p(
        tags.strong(f"{surface.n} {family.kind.noun}s"),
        f", d = {low:g} to {high:g} mm, of which {surface.deep.n} are deeper than {surface.deep.over:g} mm.",
    )


def _fit(work: Workspace) -> TagChild:
    table = work.study.table
    if table is None or not table.is_settled:
        return None
    fits = work.study.fits(table)
    refusals = [w.message(work.folder.without_folders(text)) for text in fits.refused]
    if not fits.fitted:
        return w.card("The fit", *refusals)
    first = fits.fitted[0]
    left_out = [
        f"{len(rows)} × {reason}: {'row' if len(rows) == 1 else 'rows'} {some(rows)}"
        for reason, rows in first.excluded.items()
    ]
    notes = [note for one in fits.fitted for note in one.notes]
    notes += [caution for one in fits.fitted for caution in one.fit.model.cautions]
    return TagList(
        w.card(
            "Left out",
            w.bullets(left_out, id="left-out") or tags.p("No row is left out."),
            w.hint(f"For {first.fit.model.title}.") if len(fits.fitted) > 1 else None,
        ),
        w.card(
            "The fit",
            *refusals,
            w.table_of(Table.declared("The fit", _FIT, fits.fitted, [_FIT_NOTE]), id="fit"),
            ratio_chart(first.fit.column("d"), first.fit.ratio, first.fit.model.title),
            w.bullets(map(work.folder.without_folders, dict.fromkeys(notes)), class_="notes"),
        ),
    )


def _use(work: Workspace) -> TagChild:
    """Return the choice of which tests the study rests on."""
    study = work.study
    table, draft = study.table, study.draft
    if table is None and draft.tests is None:
        return None
    has_typed_statistics = draft.other_key(STATISTICS) is not None
    uses = {"shipped": "The statistics under “Other keys”" if has_typed_statistics else "The built-in tests only"}
    after: list[TagChild] = []
    if table is None:
        assert draft.tests is not None
        after.append(w.message(f"The study names {draft.tests['tests']}. Drop that table above.", "warning"))
    elif not table.is_settled and draft.tests is None:
        after.append(w.hint("Your table can be chosen here once its reading is confirmed."))
    else:
        uses["added"] = "Your tests, added to the built-in ones (they must not repeat them)"
        uses["alone"] = "Your tests alone (it takes many, over a wide range of members)"
        uses["statistics"] = "The mean and scatter of your tests, under another assumption"
    if table and study.table_use == "statistics":
        others = {value: label for value, label in ASSUMPTIONS.items() if value != "evidence"}
        chooser = w.select("other-assumption", partial(set_field, work, ASSUMPTION), others, draft.assumption)
        after.append(w.fields(w.labelled(FIELDS[ASSUMPTION].label, chooser)))
    if table and draft.tests:
        after += [w.message(f"The study cannot run yet: {text}") for text in study.checked.errors.values()]
    return w.card("What the study rests on", w.radios("use", study.use_table, uses, study.table_use, "Tests"), *after)
