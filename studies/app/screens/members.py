"""The Members screen: a sheet of real members, how it is read, and what its members are to be held to."""

from functools import partial

from htmltools import Tag, TagChild, TagList, tags

from shearcal.models import list_models
from shearcal.studies.members import wording

from ..forms.members_form import LOAD, MODEL, NAME, SETTINGS, STUDY
from ..forms.table_draft import TableDraft
from ..storage.run_files import StudyRun
from ..workspace import Workspace
from . import table_form
from . import widgets as w


def layout(work: Workspace) -> TagChild:
    """Return the place for a sheet, and its form and settings once one is open."""
    table = work.members.table
    chooser = table_form.chooser(work, "upload-members", "sheet of members", "with a row for each member")
    open_sample = partial(work.members.open_sample, work.private_folder)
    contents = w.card(
        "What the sheet needs",
        tags.p(
            "A row for each beam or strip, with its name, b, d, fck, ρ or As, a/d or the moment, and its shears Gk "
            "and Qk, or its span and distributed loads. A slab at a column has the column's size and rs in place of "
            "b and a/d."
        ),
        w.hint(wording.SCOPE),
        w.buttons(w.button("Try a synthetic sample", open_sample, id="open-sample", redraws=True)),
    )
    return TagList(
        w.heading("Members", "β of real members under their real loads, from the weakest to the strongest."),
        tags.div(contents, w.card("Your members", chooser), class_="pair"),
        TagList(table_form.cards(work, table), _settings(work, table)) if table else None,
    )


def _settings(work: Workspace, table: TableDraft) -> Tag:
    texts = work.members.texts
    name = w.text_box("members-name", partial(_set, work, NAME), texts.get(NAME, ""), placeholder=table.path.stem)
    runs = [run for run in work.runs.all() if isinstance(run, StudyRun)]
    studies = {run.study_file.name: f"the study “{run.title}”" for run in runs if run.study_file}
    if texts.get(STUDY) not in studies:
        texts[STUDY] = ""  # it has been deleted
    study = w.select(
        "members-study", partial(_set, work, STUDY), studies, texts[STUDY], "the fields here", redraws=True
    )
    controls = [
        w.labelled("Name of the run", name),
        w.labelled("Take the settings from", study, w.hint("A saved study can also set the variables and the loads.")),
        w.slot("load_type", _load_type),
    ]
    if not texts.get(STUDY):
        models = {one.name: one.title for one in list_models(table.preview.family or None) if one.family.member}
        usual = "default: EN 1992-1-1:2004"
        chooser = w.select("members-model", partial(_set, work, MODEL), models, texts.get(MODEL, ""), usual)
        controls.append(w.labelled("Formula for the design resistance", chooser))
        for field in SETTINGS:
            control = w.control_of(field, partial(_set, work, field.key), texts.get(field.key, ""), field.default)
            controls.append(w.labelled(field.label, control))
    assess = w.button("Assess the members", partial(_assess, work), id="assess", main=True)
    return w.card("Target and loads", w.fields(*controls), w.buttons(assess))


def _load_type(work: Workspace) -> TagChild:
    """Return the field for the load type, which asks for one unless the sheet or the study gives it."""
    if work.members.table is None:
        return None
    given, chosen = work.members.given_load_type(), work.members.texts.get(LOAD, "")
    unset = f"default: {given}" if given else "choose…"
    chooser = w.select("members-load", partial(_set, work, LOAD), work.members.setting().load_names, chosen, unset)
    note = w.hint("For each member whose row names none.")
    if not (given or chosen):
        note = w.message("The sheet does not say which kind of load Qk is. For a bridge, choose traffic.", "warning")
    return w.labelled("Load type", chooser, note)


def _set(work: Workspace, key: str, text: str) -> None:
    work.members.texts[key] = text


def _assess(work: Workspace) -> None:
    run = work.runs.save_request(work.members.request())
    work.show(run)
    work.runs.start(run)
