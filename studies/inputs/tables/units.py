"""Units as tables spell them, in English, German and Russian."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

_INCH, _FOOT, _POUND, _KGF = 25.4, 304.8, 4.4482216152605, 9.80665
# shearcal's own unit: {spellings: factor to it}
_SPELLINGS: dict[str, dict[str, float]] = {
    "mm": {"mm мм": 1, "cm см": 10, "m м": 1000, "in inch inches zoll": _INCH, "ft": _FOOT},
    "mm2": {"mm2 мм2": 1, "cm2 см2": 100, "m2 м2": 1e6, "in2 sqin": _INCH**2},
    "MPa": {
        "mpa мпа n/mm2 н/мм2 mn/m2": 1,
        "kpa кпа kn/m2 кн/м2": 1e-3,
        "pa па n/m2 н/м2": 1e-6,
        "hpa": 1e-4,
        "dan/m2": 1e-5,
        "psf lb/ft2 lbf/ft2 lbs/ft2": _POUND / _FOOT**2,
        "ksf": 1000 * _POUND / _FOOT**2,
        "kg/m2 kgf/m2 kp/m2 кг/м2 кгс/м2": _KGF * 1e-6,
        "tf/m2 t/m2 тс/м2 т/м2": _KGF * 1e-3,
        "gpa гпа": 1000,
        "kn/cm2 кн/см2": 10,
        "psi": _POUND / _INCH**2,
        "ksi": 1000 * _POUND / _INCH**2,
        "kgf/cm2 kp/cm2 kg/cm2 кгс/см2 кг/см2": _KGF / 100,
    },
    "N": {
        "kn кн": 1e3,
        "n н": 1,
        "mn мн": 1e6,
        "kip kips": 1000 * _POUND,
        "lbf lb lbs": _POUND,
        "tf тс tonne tonnes": 1000 * _KGF,
        "kgf kp кгс": _KGF,
    },
    "fraction": {"- – — 1 fraction ratio": 1, "% pct percent prozent проц": 0.01, "‰ permille": 0.001},
    "deg": {"deg ° degrees grad град": 1},
    "rad": {"rad рад": 1, "mrad": 1e-3},
    "N/mm": {
        "n/mm kn/m кн/м kn/lfm kn/mrun кн/пм": 1,
        "kn/mm mn/m": 1000,
        "kip/ft kips/ft klf": 1000 * _POUND / _FOOT,
        "lb/ft lbf/ft plf": _POUND / _FOOT,
        "tf/m t/m тс/м т/м": _KGF,
        "kgf/m кгс/м": _KGF / 1000,
    },
    "m/s": {
        "m/s м/с m/sec ms-1": 1,
        "km/h км/ч kmh kph km/hr": 1 / 3.6,
        "mph": 0.44704,
        "kt kts knot knots knoten": 1852 / 3600,
    },
    "MPa/mm": {"mpa/mm n/mm3": 1},
    "1/mm": {"1/mm": 1},
    "mm2/mm": {"mm2/mm": 1, "mm2/m мм2/м": 1e-3, "cm2/m см2/м": 0.1, "in2/ft": _INCH / 12},
    "Nmm": {
        "knm kn-m кнм": 1e6,
        "mnm мнм": 1e9,
        "nm нм": 1e3,
        "nmm": 1,
        "kipft kip-ft k-ft ft-kip ft-kips": 12_000 * _POUND * _INCH,
        "kipin kip-in": 1000 * _POUND * _INCH,
        "tfm тсм": 1e6 * _KGF,
    },
    "Nmm/mm": {"knm/m кнм/м": 1e3, "mnm/m": 1e6, "kipft/ft kip-ft/ft": 1000 * _POUND, "tfm/m тсм/м": 1000 * _KGF},
}


class Unit(NamedTuple):
    """A unit as a table spells it."""

    base: str  # shearcal's own unit for such a quantity
    factor: float  # one of this unit, in the base unit
    text: str

    def same_as(self, other: "Unit") -> bool:
        """Return whether the two differ only in their spelling."""
        return self.base == other.base and self.factor == other.factor


PER_CENT = Unit("fraction", 0.01, "%")
_UNITS = {
    spelling: (base, factor)
    for base, entries in _SPELLINGS.items()
    for spellings, factor in entries.items()
    for spelling in spellings.split()
}


@lru_cache(maxsize=4096)
def find_unit(text: str) -> Unit | None:
    """Return the unit that the text spells, with or without brackets, or None if it is not known."""
    bare = text.strip().strip("[](){}").strip()
    found = _UNITS.get(re.sub(r"[\s^.*·⋅]", "", unicodedata.normalize("NFKC", bare).lower()))
    return Unit(*found, bare) if found else None


# What to offer where a column's unit is open.
_CHOICES = {
    "mm": "mm cm m in ft",
    "mm2": "mm2 cm2 m2 in2",
    "MPa": "MPa psi ksi kgf/cm2 kPa GPa",
    "N": "kN N MN kip lbf tf kgf",
    "fraction": "- % permille",
    "rad": "rad mrad",
    "N/mm": "kN/m N/mm kN/mm kip/ft tf/m",
    "kN/m2": "kN/m2 psf kgf/m2 tf/m2",
    "m/s": "m/s km/h mph knots",
    "mm2/mm": "mm2/m cm2/m in2/ft",
    "Nmm": "kNm MNm Nm Nmm kipft kipin tfm",
    "Nmm/mm": "kNm/m MNm/m",
}


def units_of(base: str) -> list[Unit]:
    """Return the units that convert to `base`, the commonest first."""
    return [unit for text in _CHOICES.get(base, base).split() if (unit := find_unit(text))]
