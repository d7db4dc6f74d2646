"""The checks of the surfaces that docs/evidence.md gives, and sentences on those that went against them."""

from pathlib import Path

import public_tables

from shearcal.calibration.evidence.sample import Sample
from shearcal.calibration.evidence.surface import Surface
from shearcal.calibration.evidence.surface_fit import fit_surface
from shearcal.calibration.evidence.verification.of_surface import Score, cross_validate, hold_out, score
from shearcal.models.members import BEAM, PUNCHING
from shearcal.studies.report.verification.surface_text import Cells

Scores = dict[Cells, Score]  # by the tests that a surface is fitted on, and those that it predicts


def _usual_checks(sample: Sample) -> Scores:
    """Return the hold-out by depth and the cross-validation by series, as `shearcal verify` makes them."""
    scores = {(row.fitted_on, row.predicts): row.score for row in hold_out(sample)}
    scores["all other series", "each series"] = cross_validate(sample).score
    return {cells: one for cells, one in scores.items() if one}


def beam_checks(surface: Surface, folder: Path) -> Scores:
    sample = Sample.of(public_tables.beams(folder), BEAM)
    deep, strong = sample.members["d"] >= 500, sample.members["fc"] > 50
    return _usual_checks(sample) | {
        ("all", "d ≥ 500, fc ≤ 50"): score(surface, sample.take(deep & ~strong)),
        ("all", "d ≥ 500, fc > 50"): score(surface, sample.take(deep & strong)),
        ("all", "the unscreened table"): score(surface, Sample.of(public_tables.unscreened_beams(folder), BEAM)),
    }


def slab_checks(surface: Surface, folder: Path) -> Scores:
    siburg_alone = fit_surface(public_tables.siburg_slabs(folder), "punching")
    further = Sample.of(public_tables.further_slabs(folder), PUNCHING)
    one_way = public_tables.further_slabs(folder, [f"Support Conditions in {public_tables.ONE_WAY}"])
    return _usual_checks(Sample.of(public_tables.slabs(folder), PUNCHING)) | {
        ("Siburg's table", "the further slabs"): score(siburg_alone, further),
        ("all", "the further slabs"): score(surface, further),
        ("all", "slabs that span one way"): score(surface, Sample.of(one_way, PUNCHING)),
    }


def beam_limits(scores: Scores) -> list[str]:
    """Return the sentences on its limits that every result from the beam surface carries."""
    strong, unscreened = scores["all", "d ≥ 500, fc > 50"], scores["all", "the unscreened table"]
    wider = unscreened.sd_ln / scores["all", "all"].sd_ln
    return [
        f"Deep beams in strong concrete scatter more than the strength surface allows for: of {strong.n} tests with "
        f"d ≥ 500 mm and fc over 50 MPa, {strong.below} lie below its 90 % band, against {strong.n / 20:.0f} expected.",
        f"A table of {unscreened.n} unscreened beam tests scatters {wider:.1f} times as much as those "
        "used. Adding it would lower β and raise any calibrated factor; no interval allows for that.",
    ]


def slab_limits(scores: Scores) -> list[str]:
    """Return the sentences on its limits that every result from the slab surface carries."""
    deep, unseen = scores["d ≤ 300", "d > 300"], scores["all other series", "each series"]
    return [
        f"Only {deep.n} of the {unseen.n} slab tests are deeper than 300 mm, and a strength surface fitted without "
        f"them was {100 / deep.ratio - 100:.0f} % too high for them.",
        "Series of slabs that the surface was not fitted to scatter a little more than it allows for: "
        f"{unseen.below} of {unseen.n} tests fell below its 90 % band, against {unseen.n / 20:.0f} expected.",
    ]
