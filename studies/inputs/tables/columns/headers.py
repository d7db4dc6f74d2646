"""Reading a column's header: the input that it names, its unit, and any legend of codes."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import cast

from shearcal.models.inputs import Input
from shearcal.models.quantities import Quantity

from ..units import find_unit

# Compared after `squash`, so "f'c", "f_c" and "FC" are all "fc".
SPELLINGS = {
    "b": "bw width webwidth beamwidth breite stegbreite balkenbreite ширина ширинасечения ширинаребра",
    "d": "deff h0 effectivedepth effdepth nutzhöhe nutzhoehe statischenutzhöhe statischehöhe рабочаявысота "
    "рабочаявысотасечения эффективнаявысота",
    "fc": "fcm fck fccyl fcmcyl fcyl f1c fctest fcprime concretestrength compressivestrength cylinderstrength "
    "concretecompressivestrength druckfestigkeit betondruckfestigkeit betonfestigkeit zylinderdruckfestigkeit "
    "прочностьбетона прочностьбетонанасжатие прочностьнасжатие",
    "fc_cube": "fcu fcube fcmcube fckcube fccu fcutest fcum βw cubestrength cubecompressivestrength "
    "würfeldruckfestigkeit würfelfestigkeit кубиковаяпрочность кубиковаяпрочностьбетона",
    "rho": "rhol rhow rhos rhosl reinforcementratio steelratio longitudinalreinforcementratio bewehrungsgrad "
    "längsbewehrungsgrad laengsbewehrungsgrad коэффициентармирования процентармирования "
    "коэффициентпродольногоармирования",
    "As": "asl ast as1 steelarea reinforcementarea bewehrungsfläche längsbewehrung площадьарматуры",
    "a": "av shearspan schubspannweite schublänge пролетсреза",
    "a_over_d": "a/d av/d a/h0 ad adratio a/dratio atod shearspanratio shearspantodepthratio shearslenderness "
    "schubschlankheit относительныйпролетсреза",
    "dg": "da ag dmax dagg aggregate aggregatesize maxaggregatesize maximumaggregatesize größtkorn grösstkorn "
    "groesstkorn размерзаполнителя крупностьзаполнителя",
    "fy": "fym fyk fsy fyl yieldstrength yieldstress streckgrenze пределтекучести",
    "V": "vu vtest vexp vutest vuexp vult vfail vmax vversuch q qu qexp qtest tau tauu tautest tauexp shear "
    "shearforce shearstrength shearcapacity shearstress ultimateshear failureshear querkraft bruchquerkraft "
    "querkrafttragfähigkeit schubspannung поперечнаясила разрушающаяпоперечнаясила",
    "column_shape": "shape columntype stütze stuetze stützenform формаколонны",
    "c1": "c column columnsize columnwidth stützenbreite stützenabmessung размерколонны",
    "square_column": "columnside сторонаколонны",
    "round_column": "columndiameter stützendurchmesser диаметрколонны",
    "series": "testseries author authors researcher researchers reference source investigator forscher autor "
    "serie versuchsreihe reihe quelle серия автор авторы источник",
    "name": "id nr no specimen test beam slab label versuch bezeichnung probekörper образец номер марка балка",
    "fck": "fc",
    "load_ratio": "chi χ",
    "weight": "gewicht вес",
}
_LOOKALIKES = str.maketrans("асеорху", "aceopxy")  # Cyrillic letters typed for Latin ones
_GREEK = {"ρ": "rho", "τ": "tau", "σ": "sigma", "λ": "lambda", "μ": "mu", "η": "eta", "β": "beta"}
_UMLAUTS = {"ä": "ae", "ö": "oe", "ü": "ue", "ß": "ss", "ё": "е"}
_SPELT = str.maketrans({letter: f" {name} " for letter, name in _GREEK.items()} | _UMLAUTS)
_FILLERS = {"beam", "slab", "specimen", "value", "of", "the", "input", "data"}
REMARK_HEADER = r"remark|note|comment|observation|descri|bemerk|anmerk|kommentar|примеч|коммент"
MEASURED = "V"  # a test's result, which may be a force or a stress


_CODE, _MEANING = r"(?P<code>\d{1,2}|[A-Za-z]{1,2})", r"(?P<meaning>[^\W\d_][^=:,;()\[\]]*?)"
_LEGENDS = (
    re.compile(rf"\b{_CODE} ?[=:] ?{_MEANING}(?= ?([,;)\]]|$)| \w\w? ?[=:])"),  # 1 = square, 2 = round
    re.compile(r"\b(?P<meaning>[^\W\d_]+) ?[=:] ?(?P<code>\d{1,2})\b(?![.,]\d)"),  # square = 1, round = 2
)


def legend_in(text: str) -> tuple[str, dict[str, str]]:
    """Split a header such as "Shape (1=square, 2=round)" into the text around its legend and the codes' meanings."""
    for pattern in _LEGENDS:
        pairs = list(pattern.finditer(text[:200]))
        if len(pairs) > 1:
            before, after = text[: pairs[0].start()].rstrip(" ([:,"), text[pairs[-1].end() :].lstrip(" )],;")
            return f"{before} {after}".strip(), {pair["code"].lower(): pair["meaning"] for pair in pairs}
    return text, {}


def squash(text: str) -> str:
    """Return text in lower case without spaces or punctuation, so that spellings of one header compare equal."""
    text = unicodedata.normalize("NFKC", text).lower().replace("ρ", "rho").replace("τ", "tau").replace("ё", "е")
    return re.sub(r"[^\w/]|_", "", text).translate(_LOOKALIKES)


def splits(header: str) -> Iterator[tuple[str, str | None]]:
    """Yield each way to read a header as a name and a unit, the plainest first."""
    header = " ".join(header.lstrip("#\ufeff").split())[:200]
    header = legend_in(header)[0]
    if bracket := re.fullmatch(r"(.*?\S)\s*[\[(]{1,2}([^\[\]()]*)[\])]{1,2}", header):
        yield bracket[1], bracket[2].strip() or None
        return
    if not header.endswith(("%", "‰")):
        yield header, None
    for cut in re.finditer(r"(?=\s+in\s+(.+))|(?=[\s_,;/]+(.+))|(?=([%‰])$)", header):
        if cut.start() and find_unit(unit := cut[1] or cut[2] or cut[3]):
            yield header[: cut.start()], unit


def words_of(text: str) -> str:
    """Return the words in lower case, between single spaces: "EffectiveDepth_ρw" gives "effective depth rho w"."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", text[:400])).lower()
    return " ".join(re.findall(r"[a-zа-я0-9]+|/", text.translate(_SPELT)))


def is_remark(header: str) -> bool:
    """Return whether a header says that its column holds remarks."""
    return bool(re.search(REMARK_HEADER, words_of(header)))


@dataclass(frozen=True)
class Heading:
    """A header, taken apart into the forms that patterns are matched to."""

    name: str  # without the unit
    unit: str | None  # as written, known or not
    words: str  # in lower case, with ä as ae and ρ as rho
    symbol: str  # the name as one word, less what any header may add: "V_u,beam" gives "vu"
    parts: tuple[str, ...]  # likewise each piece between spaces: "Web ratio ρ_v" holds "rhov"


@lru_cache(maxsize=4096)
def heading(header: str) -> Heading:
    """Split a header into its name and its unit, and put the name into the forms that patterns are matched to."""
    name, unit = legend_in(header.strip())[0], None
    for before, after in splits(header):
        if after and after.lower() in ("ratio", "fraction") and header.rstrip().endswith(after):
            continue  # "Steel ratio" is all name, and may well be in %
        if after and find_unit(after):
            name, unit = before, after
            break
        if after:  # an unknown unit in brackets, or a part of the name
            unit = after
    if unit and not find_unit(unit) and len(unit) < 3:
        name = next(splits(header))[0]
    words = words_of(name)
    symbol = "".join(word for word in words.split() if word not in _FILLERS).strip("/")
    parts = tuple(words_of(part).replace(" ", "").strip("/") for part in name.split())
    return Heading(name, unit, words, symbol.translate(_LOOKALIKES), parts)


@dataclass(frozen=True, eq=False)
class Fields:
    """The columns that a kind of table may hold."""

    quantities: Mapping[str, Quantity | None]  # None for a column of text
    stands_for: Mapping[str, str] = field(default_factory=dict)  # a column that gives another input, as As gives rho
    more_spellings: Mapping[str, str] = field(default_factory=dict)  # beside SPELLINGS, for this kind of table only
    # The words that a mapping may give in place of a column. An input that is a number may also be given as one.
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    joins: Mapping[str, str] = field(default_factory=dict)  # the marks by which several columns may give an input
    readers: Mapping[str, type] = field(default_factory=dict)  # a kind of `Source`, for cells with more than numbers

    @property
    def names(self) -> list[str]:
        """The inputs that a mapping may name."""
        return list(dict.fromkeys([*self.quantities, *self.choices]))

    def quantity(self, name: str) -> Quantity:
        """Return the quantity of a field that is known to hold numbers."""
        return cast(Quantity, self.quantities[name])

    def input_served(self, name: str) -> str:
        """Return the input that the column `name` gives, or helps to give."""
        return self.stands_for.get(name, name)

    @cached_property
    def _by_spelling(self) -> dict[str, str]:
        spelt = {
            squash(spelling): key
            for spellings in (SPELLINGS, self.more_spellings)
            for key in self.quantities
            for spelling in spellings.get(key, "").split()
        }
        declared = {
            squash(spelling): key
            for key, one in self.quantities.items()
            if isinstance(one, Input)
            for spelling in (one.symbol, one.meaning)
        }
        return declared | spelt | {squash(key): key for key in self.quantities}

    def _key(self, name: str) -> str | None:
        if key := self._by_spelling.get(squash(name)):
            return key
        # "Effective depth d": words and a symbol, which must agree.
        words = name.split()
        for cut in range(1, len(words)):
            left, right = (self._by_spelling.get(squash("".join(part))) for part in (words[:cut], words[cut:]))
            if left and left == right:
                return left
        return None

    def recognise(self, header: str) -> tuple[str, str | None] | None:
        """Return the field that a header names and its unit as written, or None if the header is not known."""
        for name, unit in splits(header):
            if unit and not find_unit(unit) and (key := self._key(f"{name} {unit}")):
                return key, None  # the bracket holds part of the name: "V (test)"
            if key := self._key(name):
                return key, unit
        return None

    def named(self, header: str) -> str:
        """Return the field that a header names, or "" if the header is not known."""
        return (self.recognise(header) or ("",))[0]

    def names_a_number(self, header: str) -> bool:
        """Return whether a header is that of a field with numbers in it."""
        return self.quantities.get(self.named(header)) is not None
