"""What the words for a road's class and surface mean, in English, French, Spanish and Portuguese.

A road keeps the words of its file. Rules, speeds and prices look for those first, and then for
their meaning, which is OpenStreetMap's word for the same thing.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache

from reachplan.model.facts import Fact, some_of
from reachplan.scenario.wordings import of_roads

Listing = Fact | tuple[str | Fact, ...]  # as `some_of` gives it

# From the most to the least important.
ROAD_CLASSES = (
    "motorway", "motorway_link", "trunk", "trunk_link", "primary", "primary_link", "secondary",
    "secondary_link", "tertiary", "tertiary_link", "unclassified", "residential", "living_street",
    "road", "service", "track",
)  # fmt: skip
FOOTPATHS = ("pedestrian", "cycleway", "bridleway", "footway", "path", "steps")
NOT_A_ROAD = "not_a_road"
PAVED = (
    "asphalt", "concrete", "paved", "paving_stones", "sett", "cobblestone", "chipseal", "bricks",
    "metal", "wood",
)  # fmt: skip
UNPAVED = (
    "unpaved", "compacted", "fine_gravel", "gravel", "pebblestone", "rock", "ground", "dirt",
    "earth", "soil", "laterite", "clay", "mud", "sand", "grass",
)  # fmt: skip
CLASS_MEANINGS = (*ROAD_CLASSES, *FOOTPATHS, NOT_A_ROAD)
MEANINGS = (*CLASS_MEANINGS, *PAVED, *UNPAVED)

_PAVING = (
    r"paved|sealed|surfaced|metall?ed|tarred|all weather|revetue?s?|bitume?e?s?|goudronn\w+"
    r"|pavee?s?|paviment\w+|asfalt\w+|revestid[ao]s?|revetement"
)
# A meaning -> its words. The first that fits holds, so the worse comes before the better.
_SURFACES = {
    "unpaved": rf"(un|non|not|no|nao|sin|sem|sans) ?({_PAVING}|afirmar|revestimento)|kutcha|kacha"
    r"|kuccha|destapad[ao]|dry weather|fair weather|piste|trocha|brecha|picada",
    "mud": r"mud|muddy|boue|barro|lodo|lama",
    "sand": r"sand|sandy|sable|sablonneu\w+|arena|arenos[ao]|areia",
    "grass": r"grass|herbe|pasto|hierba|grama|relva",
    "earth": r"earth|earthen|dirt|soil|ground|natural|naturel\w*|native|terre|tierra|terra"
    r"|terraceria|terraplenad[ao]|chao|clay|argile|arcilla|argila|graded|implantad[ao]",
    "laterite": r"laterit\w+|murram|moorum|marram",
    "gravel": r"gravel\w*|gravier\w*|grava|gravilla|ripio|afirmad[ao]|lastre|balast\w+|cascalho"
    r"|saibro|brita|empierre\w*|macadam|wbm|coral|shells?|revestimento primario|revestida"
    r"|compacted|rock|rocky|pebbles?",
    "cobblestone": r"cobbles?|cobblestones?|empedrad[ao]|calcada|paralelepipedos?",
    "paving_stones": r"pavers?|paving|interlock\w*|adoquin\w*|bricks?|paves",
    "concrete": r"concrete|cement|ciment|beton\w*|concreto|hormigon|cemento|cimento|betao|cc|rigid",
    "asphalt": r"asphalt\w*|asfalt\w+|bitum\w+|tar|tarmac|tarred|black ?top\w*|bt|goudron\w*"
    r"|enrobe|enduit|betum\w+|alcatrao|dbst|surface (dressing|treatment)",
    "paved": rf"{_PAVING}|pucca|metal|wood",
}
_CLASSES = {
    NOT_A_ROAD: r"not a road|proposed|planned|construction|abandoned|razed|disused|dismantled"
    r"|projet|projete\w*|proyectad[ao]|proyecto|construccion|planejad[ao]|planead[ao]|construcao"
    r"|rail|railways?|railroad|tram|subway|monorail|funicular|narrow gauge|standard gauge"
    r"|ferree|chemin de fer|ferrocarril|ferrea|ferrovia|runway|taxiway|pipeline|power line"
    r"|^(platform|raceway|bus stop|bus guideway|busway|corridor|elevator|escape|rest area"
    r"|services|via ferrata|no|river|stream|canal|drain|ditch|boundary|fence|wall)$",
    "path": r"paths?|foot ?paths?|foot ?ways?|trails?|sidewalk|crosswalk|sentiers?|pieton\w*"
    r"|senderos?|senda|peatonal|herradura|trilhas?|trilho|pedonal",
    "track": r"tracks?|pistes?|trochas?|brechas?|picadas?",
    "motorway": r"motorway|freeway|expressway|autoroute|autopista|autovia|auto ?estrada",
    "trunk": r"trunk|troncal",
    "tertiary": r"tertiary|tertiaire|terciari[ao]",
    "secondary": r"secondary|secondaire|secundari[ao]|regional\w*|departement\w+|departamental"
    r"|provincial\w*|estatal|estadual",
    "primary": r"primary|main|national\w*|primaire|principale?|primari[ao]|nacional|federal",
    "residential": r"residential|street|urban[ao]?|rue|urbaine?|calle|rua|alley|driveway",
    "unclassified": r"unclassified|feeder|rural\w*|local\w*|minor|village|communal\w*|vecinal"
    r"|vicinal|municipal|non classee?|nao classificada",
    "road": r"^(unknown|other|others|route|carretera|estrada)$",
}


def surface_meaning(value: str) -> str:
    """One of PAVED or UNPAVED, or "" for a word that is not known."""
    return value if value in PAVED or value in UNPAVED else _meaning(value, "surface")


def class_meaning(value: str) -> str:
    """One of ROAD_CLASSES or FOOTPATHS, NOT_A_ROAD, or "" for a word that is not known."""
    return value if value in ROAD_CLASSES or value in FOOTPATHS else _meaning(value, "class")


def metres_by(words: Iterable[str], metres: Iterable[float]) -> dict[str, float]:
    """The length of the roads that have each word, the longest first."""
    totals: defaultdict[str, float] = defaultdict(float)
    for word, length in zip(words, metres, strict=True):
        totals[word] += length
    return dict(sorted(totals.items(), key=lambda item: -item[1]))


def kilometres_by(words: Iterable[str], metres: Iterable[float], most: int = 8) -> Listing:
    """Such as "trocha (12.5 km), lastre (0.4 km)"."""
    lengths = metres_by(words, metres).items()
    return some_of((of_roads.WORD_WITH_KM(word=w[:40], km=m / 1000) for w, m in lengths), most)


def bare_words(text: str) -> str:
    """Lower-case words without accents or punctuation."""
    letters = unicodedata.normalize("NFKD", text[:200].casefold())
    return " ".join(re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", letters)))


def first_meaning(text: str, vocabulary: Mapping[str, str]) -> str:
    """The first key whose pattern is among the words of the text, or ""."""
    words = bare_words(text)
    return next(
        (key for key, known in vocabulary.items() if re.search(rf"\b({known})\b", words)), ""
    )


@lru_cache(maxsize=4096)
def _meaning(value: str, tag: str) -> str:
    return first_meaning(value, _SURFACES if tag == "surface" else _CLASSES)
