"""How much an unknown header resembles an input. A resemblance is put to the user, never applied unasked."""

import re
from dataclasses import dataclass

from ..units import find_unit
from .headers import MEASURED, Heading, words_of


@dataclass(frozen=True)
class Likeness:
    """The patterns by which a `Heading` resembles one input."""

    words: str  # found anywhere in the header
    symbol: str = "(?!)"  # the whole header, or one piece of it
    weak: str = "(?!)"  # the whole header, where it has other meanings too
    unless: str = "(?!)"  # words that rule the header out


CLEAR_LIKENESS = 2  # from this score on, a header is more than a symbol with many meanings
CALCULATED = r"pred|\bcal|calc|theor|model|\bcode\b|\baci|\bec ?2|\bcsa|\bmc ?20|\bfe[am]\b|rechn|расч|теор|error"
MEASURED_WORDS = r"test|exp|measur|observ|versuch|опыт|эксп|\bavg|avg\b|average|mean|mittel|средн"
CUBE_WORDS = r"cube|cubic|\bf ?c? ?cu(m|\b)|wuerfel|\bbeta w|\bкуб"
_RATIO = r"/|ratio|\bto\b|\bover\b|verhaeltnis|отношени|относит"
_WEB = (
    r"stirrup|\bweb (reinf|steel|bar)|transv|shear reinf|\blinks?\b|\bties?\b|vertical|horizontal|buegel|"
    r"(querkraft|schub|quer)bew|хомут|поперечн\w+ арм"
)
# Words that make a column something else than its symbol says: ρ of the stirrups is not ρ, and V by a code is not V.
OTHER_THING = (
    rf"{_WEB}|{CUBE_WORDS}|compress\w* (reinf|steel|bar)|druckbew|fib(re|er)|faser|pre ?stress|vorspann|flange|crack|"
    r"predict|calculated|berechnet|расчет"
)
WITHOUT = r"\b(no|not|non|without|w / o|ohne|kein\w*|nicht|без|нет|не)\b"
REQUIRED = r"\b(req|erf|min\b|треб)"  # of steel: what a design asks for, and not what is there
_COLUMN = r"\bcol(umn)?\b|column|load(ing|ed)? (plate|area)|stuetze|lastplatte|колонн|штамп"
_DESIGN = r"design|factored|\buls\b|\b[mvf]? ?[ecs]d\b|\b[gqm] ?d\b|bemessung|расчетн"
_NOT_A_CHARACTERISTIC_SHEAR = rf"{_DESIGN}|{_RATIO}|moment|^m|factor|gamma"
_TESTED = r"(u|ult|max|test|exp|e|t|fail|f|r|n|peak|obs|meas|versuch|tot|total)"

_LIKENESSES = {
    "V": Likeness(
        words=r"(shear|punching) ?(strength|force|capacit|resist|load|stress|at fail)|(ultimate|failure|peak|max\w*|"
        r"test\w*|experimental|measured) (shear|load|capacity|force)|load at fail|bruchlast|hoechstlast|querkraft|"
        r"durchstanzlast|traglast|versagenslast|разрушающ|поперечн\w+ сил|несущ\w+ способ|продавливающ",
        symbol=rf"(v|q|tau)c?{_TESTED}{{1,3}}|[pf](u|ult|max|test|exp|fail|peak){{1,2}}|v(u|exp|test)\w*|[qvpf](oп|эк?c|paзp)\w*",
        weak=r"[pfy]|vc|target|output|result|load|capacity|strength|last|нагрузка",
        unless=rf"{CALCULATED}|{_RATIO}|crack|\bcr\b|riss|трещин|flex|bieg|axial|bewehr|reinf|span|yield|norm|moment",
    ),
    "d": Likeness(
        words=r"eff\w* (\w+ ){0,2}(depth|height|thick)|depth (\w+ )?eff|flexural depth|nutzhoehe|statische hoehe|"
        r"(рабоч|полезн|эффективн)\w* высот",
        symbol=r"d(avg|ave?|average|m|mean|eff?|e|v)|h[o0]",
        weak=r"d[slx1]?|depth|dordx",
        unless=rf"{_RATIO}|span|\bb1\b|total|overall",
    ),
    "b": Likeness(
        words=r"width|breadth|web thick|breite|ширин",
        symbol=r"b(w|web|0|v|eff|avg)",
        weak=r"b|w|tw",
        unless=rf"{_RATIO}|flange|plate|bearing|support|crack|column|load|flansch|gurt|riss|полк|трещин|опор",
    ),
    "fc": Likeness(
        words=r"compress\w* (\w+ )?str|concrete (\w+ ){0,2}str|strength (of )?(the )?(\w+ )?concrete|cyl\w* (\w+ )?str|"
        r"cube (\w+ )?str|druckfest|(beton|zylinder|wuerfel)\w*festig|прочност\w* (бетон|на сжат)|(призменн|кубиков)",
        symbol=r"f1?c(m|k|p|u|prime|cyl|cube|test|exp|meas|avg|mean|28|d?ay){0,3}|sigma[bc]|rbm?",
        weak=r"concrete|beton|бетон|cs",
        unless=rf"{_RATIO}|tens|split|flex|sqrt|type|zug|растяж|steel|shear",
    ),
    "rho": Likeness(
        words=r"(reinf\w*|steel|rebar|bar|long\w*|tens\w*|flex\w*) (\w+ )?(ratio|percent)|(ratio|percent\w*) (of )?"
        r"(\w+ ){0,2}(reinf|steel)|bewehrungs(grad|gehalt)|армировани",
        symbol=r"(rho|ro|mu)(l|s|t|x|f|sl|st|long|flex|tens|avg|ave?|mean|m|tot|pct|percent|perc){0,2}|[rp](l|avg|ave)|"
        r"100rho[ls]?|(100)?as/bw?d",
        weak=r"[rp][wst]?|rhow|roh[ls]?|steel|reinf\w*",
        unless=rf"{_WEB}|compress|druck|сжат|fib|balanc|mechanical",
    ),
    "As": Likeness(
        words=r"area of (\w+ ){0,2}(steel|reinf|bars)|(steel|reinf\w*|bar|rebar) area|bewehrungs(flaeche|querschnitt)|"
        r"площад\w* (\w+ ){0,2}арматур",
        symbol=r"as(l|t|1|long|tens|tot|prov)?",
        unless=rf"{_WEB}|{_RATIO}|{REQUIRED}|compress|druck|сжат",
    ),
    "a_over_d": Likeness(
        words=r"span (\w+ |/ )?(\w+ )?(depth|ratio|d\b)|\ba ?v? (/|to|over) (d|h0)|slenderness|schlankheit|"
        r"относит\w* пролет|\bm / v ?d",
        symbol=r"av?/?d(avg|eff|ratio)?|[ac]/h[o0]|m/vd",
        weak=r"lambda\w?",
        unless=r"\b(clear|total|effective) span|\bl / d",
    ),
    "a": Likeness(
        words=r"shear ?span|schub(spann|feld|laenge)|lastabstand|пролет\w* среза",
        symbol=r"av|ashear",
        weak=r"a",
        unless=rf"{_RATIO}|depth",
    ),
    "dg": Likeness(
        words=r"aggregate|\bagg\b|korn|заполнител|щебн",
        symbol=r"d(g|a|agg|max)(max)?",
        unless=rf"{_RATIO}|type|content",
    ),
    "fy": Likeness(
        words=r"yield\w* (str|point|limit)|steel str|streckgrenze|fliessgrenze|текучест",
        symbol=r"fs?y(l|m|k|s|t?long|avg|test|x)?|sigmay",
        unless=rf"{_WEB}|{_RATIO}|strain|compress",
    ),
    "c1": Likeness(
        words=rf"({_COLUMN}).*(size|side|width|dim|diam|length|breite|abmess|durchm|seite)|"
        rf"(size|side|width|dimension|diameter|размер|сторон|ширин|диаметр).*({_COLUMN})",
        symbol=r"c[1x]|[bd]c|[bcd]col",
        weak=r"c|b1|size|col|column",
        unless=rf"{_RATIO}|second|\b(c ?2|d1|c ?y|2)\b|perim|area of|equiv",
    ),
    "c2": Likeness(
        words=rf"({_COLUMN}).*(second|other|depth|length|\b(c ?2|d1|2)\b)|(second|other|втор).*({_COLUMN})",
        symbol=r"c[2y]|hc",
        weak=r"d1|b2",
        unless=rf"{_RATIO}|perim",
    ),
    "column_shape": Likeness(
        words=rf"{_COLUMN}|shape|form\b|форм|section|geometry",
        weak=r"type|typ|тип",
        unless=r"^slab|array|support|platten|плит",
    ),
    "rs": Likeness(
        words=r"radius (\w+ ){0,3}(zero|contraflex|support|slab|load)|(support|slab|load\w*|contraflexure) radius|"
        r"(platten|auflager|last)radius|momentennull|радиус",
        symbol=r"r[sq]",
        unless=rf"{_RATIO}|column|колонн",
    ),
    "Gk": Likeness(
        words=r"permanent|\bdead\b|(self|own) ?w(eigh)?t|staendig|eigen(last|gewicht)|постоянн|собственн",
        symbol=r"v?g\d?k\d?|v(g|ekg|gek|dl|perm)\d?",
        weak=r"g\d?|dl",
        unless=rf"{_NOT_A_CHARACTERISTIC_SHEAR}|type",
    ),
    "Qk": Likeness(
        words=r"variable|\blive\b|\bimposed|traffic|snow|\bwind|veraenderlich|nutzlast|verkehr|schnee|временн|"
        r"полезн\w* нагр|снег|ветр",
        symbol=r"v?q\d?k\d?|v(q|ekq|qek|ll?|var)\d?",
        weak=r"q\d?|ll",
        unless=rf"{_NOT_A_CHARACTERISTIC_SHEAR}|type|admiss",
    ),
    "span": Likeness(
        words=r"\bspan\b|stuetzweite|spannweite|lichte weite|пролет",
        symbol=r"l(n|0|eff?)",
        weak=r"l[xy]|bay|length|laenge|длина",
        unless=rf"{_RATIO}|shear|срез|\bn[or]\b",
    ),
    "support": Likeness(words=r"support|end cond|fixity|lager|system|опиран|опор|схема", unless="width|breite|ширин"),
    "load_width": Likeness(
        words=r"\btrib|load\w* width|centres|centers|einzug|einfluss|грузов", weak=r"spacing|bay|шаг"
    ),
    "load": Likeness(words="(?!)"),  # its cells tell it better than its header does
    "cores": Likeness(words=r"(number|no|n|anzahl|число|кол\w*) (of )?(\w*cores|\w*kerne|керн)", weak=r"n"),
    "M": Likeness(
        words=r"moment|момент",
        symbol=r"m(e?k|char|ser|sls)",
        weak=r"m([xyz]{1,2}|max|coe\w*|unb\w*|hog\w*|sag\w*|dead|live|[gq]k?|[dl]l)",
        unless=rf"{_DESIGN}|{_RATIO}|resist|capac|\brd\b|zero|inertia|tors",
    ),
    "fck": Likeness(
        words=r"compress\w* (\w+ )?str|concrete (\w+ ){0,2}str|char\w* (\w+ )?str|druckfest|прочност\w* бетон",
        symbol=r"fck?(cyl|is|prime)?",
        weak=r"concrete|beton|бетон|(concrete)?grade|betonguete",
        unless=rf"{_RATIO}|{CUBE_WORDS}|{_DESIGN}|mean|measur|mittel|средн|tens|\b(cov|sd)\b",
    ),
    "fc_mean": Likeness(words=r"(mean|measured|cores?) (\w+ ){0,2}(str|f ?c)|f ?c (mean|measured)", unless=CUBE_WORDS),
    "proven": Likeness(words=r"proven|carried|survived", unless=r"risk|need"),
    "series": Likeness(words=r"author|research|investigat|series|forscher|\bautor|автор|сери", weak=r"ref|study|paper"),
}


def resembles(name: str, header: Heading, description: str = "") -> float:
    """Return how much a header, with the description beside it, resembles the input `name`: from 0 to about 5."""
    likeness = _LIKENESSES.get(name)
    if likeness is None:  # such an input is known by its own symbol only
        return 2 if len(name) > 1 and words_of(name).replace(" ", "") in header.parts else 0
    if re.search(likeness.unless, header.words):
        return 0
    score = 0.0
    if re.search(likeness.words, header.words) or re.fullmatch(likeness.symbol, header.symbol):
        score = 3
    elif any(re.fullmatch(likeness.symbol, part) for part in header.parts):
        score = 2
    elif re.fullmatch(likeness.weak, header.symbol):
        score = 1
    elif name == MEASURED and (unit := find_unit(header.unit or "?")) and unit.base == "N":
        score = 1  # any force may be the result
    elif name == "c1" and header.name == "b":
        score = 1  # tables of slabs write b for the column's side, and B for the slab's
    if re.search(likeness.words, description):
        score += 0.5 if re.search(likeness.unless, description) else 1.5
    return score
