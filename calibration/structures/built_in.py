"""The built-in structures. Their proportions and loads are our own assumptions, and come from no survey.

A study names them without their figures, so a change here would change what a stored study means.
"""

from collections.abc import Mapping, Sequence

from shearcal.models.members import MEMBER_FAMILIES
from shearcal.models.model import suggest

from .structure import Structure, StructureError

TYPICAL = "typical"  # stands for the typical structures of a model's family

# fmt: off
_TYPICAL = (
    Structure("heavy floor", (200, 300), support="fixed", span_over_d=(16, 24), permanent=10, variable=25),
    Structure("cantilever slab", (200, 750), support="cantilever", span_over_d=(5, 8), permanent=20, variable=20),
    Structure(
        "slab bridge", (300, 1000), "traffic", support="simple", span_over_d=(14, 20), permanent=4, variable=20,
        line_at=3,
    ),
    Structure("tunnel roof", (500, 2000), "traffic", support="fixed", span_over_d=(8, 12), permanent=70, variable=15),
    Structure(
        "transfer slab", (500, 3000), support="simple", span_over_d=(6, 10), permanent=70, variable=20,
        line_at="midspan",
    ),
    # The ground carries a raft's own weight directly.
    Structure("raft", (500, 4000), support="fixed", span_over_d=(5, 8), permanent=180, variable=50, own_weight=False),
    Structure("flat slab", (150, 300), column_over_d=(1.5, 2.5), rs_over_d=(6, 8), load_ratio=(0.2, 0.4)),
    Structure("transfer plate", (500, 1500), column_over_d=(0.8, 1.2), rs_over_d=(3, 4), load_ratio=(0.2,)),
    Structure("raft at a column", (500, 1500), column_over_d=(0.8, 1.2), rs_over_d=(2, 3), load_ratio=(0.2,)),
)
# fmt: on
_ON_REQUEST = (
    Structure("roof slab", (200, 300), "snow", support="fixed", span_over_d=(20, 28), permanent=2, variable=3),
)

BUILT_IN = {structure.name: structure for structure in (*_TYPICAL, *_ON_REQUEST)}


def typical_structures(family: str) -> list[Structure]:
    """Return the structures that "typical" stands for in a family of models."""
    return [structure for structure in _TYPICAL if structure.family == family]


def structures_named(names: Sequence[str], own: Mapping[str, Structure], family: str) -> list[Structure]:
    """Return those of the named structures that a family of models checks, each once.

    One of the user's `own` takes the place of a built-in structure of the same name.
    """
    key, known, found = "situations.structures", BUILT_IN | dict(own), {}
    for place, name in enumerate(names):
        if name in names[:place]:
            raise StructureError(key, f"{name!r} is listed twice; to count it more, give it a weight")
        if name != TYPICAL and name not in known:
            raise StructureError(key, f"unknown structure {name!r}; {suggest(name, [TYPICAL, *known])}")
        for one in [typical.name for typical in typical_structures(family)] if name == TYPICAL else [name]:
            found[one] = known[one]
    chosen = [structure for structure in found.values() if structure.family == family]
    if names and not chosen:
        noun, usual = MEMBER_FAMILIES[family].kind.plural, ", ".join(one.name for one in typical_structures(family))
        raise StructureError(key, f'a model for {noun} can check none of these; use "{TYPICAL}", which is {usual}')
    return chosen
