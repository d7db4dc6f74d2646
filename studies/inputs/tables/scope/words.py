"""Patterns for the `Heading`s and words, in English, German and Russian, that put a test outside the models."""

from dataclasses import dataclass

from ..columns.guesses import WITHOUT


@dataclass(frozen=True)
class Feature:
    """Something that puts a member outside the models, such as stirrups, and the patterns that show it."""

    key: str  # for --column
    reason: str
    words: str  # in a header, or in a cell that describes the member
    amounts: str  # symbols of how much of it there is
    properties: str = "(?!)"  # symbols that tables often fill in even where the amount is zero
    unsure: str = "(?!)"  # symbols that have other meanings too
    codes: str = "(?!)"  # a whole cell, in a column of types


WEB_STEEL = Feature(
    key="web_steel",
    reason="web steel (stirrups or other shear reinforcement)",
    words=r"stirrup|\b(web|shear|transverse|transv|punching|vertical|horizontal) (rein|rft|steel|bars?\b|rebar)|"
    r"\blinks?\b|\bties\b|\bhoops?\b|\bstuds?\b|bent up|shear ?heads?|\bweb ratio|buegel|"
    r"(querkraft|schub|durchstanz|steg|quer)bewehr|doppelkopf|duebel|aufbieg|aufgebogen|"
    r"хомут|поперечн\w* (арм|стерж)|отгиб",
    amounts=r"(rho|ro|mu|p)(v|sv|sw|h|sh|vv|vh|wv|wh|fv|web|z|shear|trans|vert|hor)(f\w*)?|(rho|mu)w(f\w*)?|rv|as[wvh](/s\w?)?|"
    r"av(/s\w?|f\w+)|avh|qsw",
    properties=r"f(y[wvh]|wy|vy|ys[wv]|s[wv]y?)[mkd]?|rsw|sv|d(sw|sv)|vs",
    unsure=r"sw?|vsw|fyt|rhot|spacing",
)
FRP_BARS = Feature(
    key="frp",
    reason="FRP bars",
    words=r"\b[abcgh]?frp|fib(re|er) reinforced (polymer|plastic)|\b[gcab]fk\b|\bfvk\b|faserverbund|"
    r"(glass?|carbon|basalt|aramid) ?(fib\w+ |faser)?(bar|rebar|bewehr|stab)|"
    r"композит|(стекло|угле|базальто)пластик|\bа[сбу]к\b",
    amounts=r"(rho|ro)(f|fl|frp)|af(rp|l)?",
    properties=r"ffu|ffrp|fuf",
    codes=r"[gcab]|[gch][bg]|glass?|carbon|basalt|aramid",
)
FIBRES = Feature(
    key="fibres",
    reason="fibres",
    words=r"fib(re|er)(?! reinforced (polymer|plastic))|\b(s|uhp|hp|p)?frc\b|faser(?!verbund)|фибр",
    amounts=r"vs?f|vfib",
    properties=r"lf|lf/df|fr[1-4]",
)
AXIAL_FORCE = Feature(
    key="axial_force",
    reason="axial force",
    words=r"axial(?! (stiff|rigid|strain))(?<!uniaxial)|normal (force|load)|in ?plane (force|load|stress)|"
    r"(tensile|tension|tie|compressive) force|(normal|laengs|zug)kraft|(продольн|осев|нормальн)\w* (сил|усил|нагруз)",
    amounts=r"n(u|ed|e|test|exp|ax)|sigma(n|0)|n/(a[cg]|bh|bd|fc)\w*",
    unsure=r"n([xy]{1,2}|[es]?[kd][gq]?|[gq]k?)",
)
PRESTRESS = Feature(
    key="prestress",
    reason="prestress",
    words=r"pre ?stress|(pre|post) ?tension|tendon|\bstrands?\b|vorspann|vorgespannt|spann(glied|stahl|beton|kraft)|"
    r"преднапр|предварит\w* напр|напрягаем|обжати",
    amounts=r"sigma(cp|p|sp|bp|pe|p0)|aps?|asp|(rho|ro)ps?|f(pe|se|pc|pi)|peff",
    properties=r"fp(u|y|k|01k?)",
    unsure=r"p[e0i]|fp",
    codes=r"pc|psc|pt|prc",
)
CORROSION = Feature(
    key="corrosion",
    reason="corrosion",
    words=r"corro[sd]|(mass|weight|section|area) loss|\brust|korro|(masse|querschnitts)n?verlust|корроз|корродир",
    amounts=r"(eta|x|q)corr?",
    unsure=r"eta(l|w|s|v|sv|sl|m|wt)",
)
FEATURES = (WEB_STEEL, FRP_BARS, FIBRES, AXIAL_FORCE, PRESTRESS, CORROSION)

UNRELATED = r"(extreme|outer|top|bottom) fib|fly ash|^link$|\burl\b|\bdoi\b"
# A header that gives a property of the feature, such as the stirrups' yield strength, and not its amount.
PROPERTY = (
    r"yield|strength|modul|spacing|diam|length|angle|aspect|festig|streckgr|abstand|durchm|шаг|диаметр|текуч|сопрот"
    r"|\bf ?y"
)
NEGATION = rf"{WITHOUT}|\bun(corro|reinf|bewehr)|\bнена"
YES = r"y|yes|true|x|with|present|ja|j|mit|wahr|vorhanden|да|есть|истина"
NO = r"n|f|false|nil|absent|plain|nein|falsch|ложь|отсутств\w*|intact|control|sound"
PLAIN_MEMBER = r"steel|rc|stahl\w*|сталь\w*|жб"

TYPE_HEADER = (
    r"type|kind|material|category|class|\btyp|art\b|werkstoff|тип|вид|материал|^(reinf\w*|bars?|rebar|concrete)$"
)
BAR_HEADER = r"reinf|\bbars?\b|rebar|bewehr|арматур"
BAR_MODULUS_SYMBOL = r"e(s|sm|sl|r|l|bar)"
BAR_MODULUS_WORDS = r"modul.*(reinf|bar|steel|bewehr|арматур)|(reinf|bar|steel).*modul"

FAILURE_HEADER = (
    r"fail\w* (mode|type|mech|kind|pattern)|(mode|type|kind) of fail|^(fail\w*|mode|f ?m|mof)$|versagen|"
    r"bruch(art|form|typ)|^bruch$|(вид|характер|тип|форма|схема|причина) разруш|^разрушение$"
)
SHEAR_FAILURE_WORDS = r"shear|punch|diagonal|schub|querkraft|durchstanz|schraeg|срез|сдвиг|продавл|наклонн|поперечн"
FAILED = r"fail|versag|bruch|разруш"
OTHER_FAILURE_REMARK = (
    r"(flex\w*|bending|bond|anchorage|bearing) fail|fail\w* (in|by) (flex|bend|bond|anchor)|(not|no) fail|"
    r"(biege|verbund|verankerungs)(versag|bruch)|по нормальн|от изгиба"
)
SHEAR_FAILURE_CODES = r"s|p|v|q|d|dt|sc|st|sh|ds|dc|ps|sf"
OTHER_FAILURE_WORDS = (
    r"flex|bend|moment|yield|ductile|bond|anchor|bearing|slip|torsion|fatigue|rupture|no fail|not fail|unfail|"
    r"bieg(?!eschub)|verbund|veranker|fliess|auflager|kein (bruch|versag)|"
    r"изгиб|нормальн|анкер|сцеплен|текуч|смяти|не разруш"
)
OTHER_FAILURE_CODES = r"f|fl|fp|pf|fs|fc|ft|fy|m|y|b|a|dp|nf"

SPECIMEN_HEADER = (
    r"(specimen|sample|strength|f ?c|concrete)( test)? (type|shape|kind|form|specimen|basis)|(type|shape) of (\w+ )?"
    r"(specimen|sample)|(cube|cyl\w*) (or|/) (cube|cyl)|(pruef|probe)koerper ?(art|form|typ)|(вид|тип|форма) образц"
)
CUBE_CELL = r"cub|wuerfel|куб"
CYLINDER_CELL = r"cyl|zyl|цилиндр"
