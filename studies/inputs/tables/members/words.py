"""Patterns for the `Heading`s and cells of sheets of members, in English, German and Russian."""

import re
from collections.abc import Mapping

from ..columns.column import Column
from ..columns.guesses import resembles
from ..columns.headers import words_of

SHEAR = r"^v|shear|querkraft|поперечн|перерез"
LOAD = r"load|\budl\b|last(?! (insp|check|upd|mod|rev))|gewicht|weight|нагруз|\bвес"
MOMENT = r"moment|момент|^m ?(\d|[xyzgq]{1,2}|[es]?[kd]|[gq]k|u|[dl]l)?\b"
SUPERIMPOSED = r"superimp|\bv?si?dl\b|finish|surfacing|services|partition|ausbau|aufbau|zusatz|belag|пол(а|ов|ы)\b"
OTHER_PERMANENT = r"\bv?sw\b|earth|soil|\b(back)?fill|erd(druck|last|auflast)|грунт|засып"
TOTAL = r"total|\bsum|gesamt|полн|сумм|итог"
OVERALL_DEPTH = r"h|hf|t|(overall|total)?(depth|height|thickness|thk)|hoehe|dicke|выc[oо]тa|т[oо]лщинa"
TOP = r"top\b|\btop(?=[xy]\b)|upper|\boben|\bobere\w*|hogging|\bo\b|\bверх\w*"
BOTTOM = r"bot(tom)?(\b|(?=[xy]\b))|\bbtm\b|lower|\bunten|\buntere\w*|sagging|\bu\b|\bни[жз]\w*"
EDGE = (
    r"\bedges?\b|corner|\bext(erior|ernal)?\b|^perimeter$|perimeter col|outer|boundary|end col|wall end|re ?entrant|"
    r"\brand(?!o)|\beck(e|st\w*)?\b|aussenst|wandend|"
    r"\bкра[йея]|\bуглов|\bуг(ол|лу)\b"
)
LOAD_CASE = r"^(load ?)?cases?\b|^l[cf]$|load (pattern|group)|lastfall|einwirkung|(за|на)гружени"
PLACE = (
    r"^(x|station|section|position|location|node|end|side|face|level|floor|store?y|span no|schnitt|stelle|knoten|"
    r"geschoss|ebene|сечение|узел|этаж|отметка)$"
)

# What an unread column may hold.
FORCE_UNIT = r"(([km]|da)?nm?|kips?|k|lbs?|kpa|t|tons?|kg|[км]?нм?|тс?|кгс?)([ /.·*-].*)?"
FORCE_WORDS = (
    rf"{LOAD}|force|shear|torsion|torque|reaction|thrust|tension|hogging|sagging|pressure|surcharge|water|seismic|"
    r"crane|axle|wheel|vehicle|\blm ?\d|kraft|druck|\bzug|\bсил|усили|реакц|давлен|растяж|кручен"
)
FORCE_SYMBOL = r"[gqvpw]\d?|[agqvnptswe]([xyz]{1,2}|[es]?k|ed|[gq]k?|u|max|tot|add|extra){1,2}\d?|[gqp]d|f[xyzk]|h[ab]"
FORCE_CAPITAL = r"[FNRT]\d?|[FNRT]_?d|[GNPQ][_ ,]?[а-я]+"  # in lower case these are other things
NOT_AN_AMOUNT = (
    r"case|combi|factor|gamma|psi\b|typ|class|categ|ratio|span|width|length|year|date|model|check|\bn[or]\b|\bid\b|"
    r"streng|festig|fall\b|art\b|beiwert|nachweis|коэф|прочн"
)
CONCRETE_AREA = r"^a ?[cg]\b|(concrete|gross|section\w*|floor|trib\w*|load\w*) area"
AMPLIFIER = r"impact|dyn|\bdaf\b|amplif|multipl|eccentric|^(e ?[xy]?|k ?e)$|exzentri|schwing|erhoehung|динамич|эксцентр"
WEAKENING = (
    r"opening|\b(void(ed)?|hole|duct|notch(ed)?)s?\b|hollow|half joint|dapped|shear crack|light ?weight|oeffnung|"
    r"aussparung|durchbruch|hohl|ausklink|schubriss|leichtbeton|отверст|проем|пустот|подрез"
)
# These tell of a weakness only in a cell. In a header, a crack width or a fire rating is a matter of design.
DAMAGE = (
    r"\bcrack|\bdamag|spall|delamin|\basr\b|alkali|\b(plain|smooth) (round|bars?)|\briss|gerissen|schaden|schaedig|"
    r"abplatz|\bakr\b|glattstahl|трещин|поврежд|гладк"
)
CONDITION = r"^condition|defect|damage|^zustand|schaeden|schaden|^состояни|дефект|поврежд"
GOOD = r"^((very )?good|ok|sound|new|(sehr )?gut|i o|хорошее|исправное)$"
BEYOND_UNIFORM_LOAD = r"\b(back)?fill|soil|earth|overburden|water|ballast|\blanes?\b|skew|ueberschuett|schief|засып"
POSITION = r"posi|locat|lage|typ|art\b|располож|тип"
PERIMETER = r"^(u ?[01]|b ?[0o])\b|perimeter|umfang|rundschnitt|периметр"
MEASURED_STRENGTH = r"\bcores?\b|in ?situ|\bf ?c\w* is\b|rebound|bohrkern|керн"
OTHER_SUPPORT = r"cantilever|krag|консол|contin|durchlauf|неразрез"
# The results of somebody's check, which say nothing new about the member.
RESULT_SYMBOL = (
    r"(phi)?v([es]d(red|max|face|[d0])?|[dufrcn]|r[dk]\w*|cap|uls|min|bending)|(phi)?[mn](r[dk]\w*|[nr]|cap)|"
    r"q(b\w*|ult)"
)
RESULT_WORDS = (
    r"resist|capacit(?!y req)|utili[sz]|admiss|allowable|(design|factored|ultimate) shear( force)?( v ?\w*)?$|"
    r"shear stress|tragfaehig|widerstand|ausnutz|bemessungsquerkraft|несущ|использов|расчетн\w* поперечн"
)

SUPPORT_CELLS = {
    "simple": r"simple|simply( supported)?|s ?/? ?s|pinned( pinned)?|gelenkig|einfeld\w*|frei aufliegend|шарнир\w*",
    "fixed": r"fixed( fixed| ends| at both ends)?|clamped|encastre|(beidseitig )?eingespannt|защемл\w*|жестк\w*",
    "cantilever": r"cantilever\w*|krag\w*|консол\w*",
}
LOAD_CELLS = {
    "imposed": r"imposed( load)?|live( load)?|nutzlast|полезная",
    "snow": r"snow( load)?|schnee\w*|снег\w*",
    "wind": r"wind( load|last)?|вет[ер]\w*",
    "traffic": r"traffic( load)?|strassenverkehr|транспорт\w*",
}


def named_by(patterns: Mapping[str, str], text: str) -> str:
    """Return the key of the pattern that a whole cell matches, or "" if it matches none."""
    return next((name for name, pattern in patterns.items() if re.fullmatch(pattern, words_of(text))), "")


def shear_served(column: Column) -> str | None:
    """Return "Gk" or "Qk" if a header names a permanent or a variable load, and otherwise None."""
    if column.says(f"{SUPERIMPOSED}|{OTHER_PERMANENT}") or column.heading.name in ("VD", "V_D"):  # D for dead
        return "Gk"
    scores = {name: resembles(name, column.heading, column.description) for name in ("Gk", "Qk")}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] >= 1 else None
