"""The usual headings of ids, levels, places and times, and how a heading is taken apart."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from cellfree_net.solver import Unit

# Headings for one column, the most telling group first. A group is a set of keys, or a test.
Names = Sequence[frozenset[str] | Callable[[str], bool]]


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


def names(*groups: str) -> list[frozenset[str]]:
    return [_set(group) for group in groups]


def _ending_in(endings: str, *groups: str) -> list[frozenset[str]]:
    ends = ("", *endings.split())
    return [frozenset(word + end for word in group.split() for end in ends) for group in groups]


def _ids(*groups: str) -> list[frozenset[str]]:
    return _ending_in("id ids index no number", *groups)


# Who is meant.
UE = (
    _set("ueimsicomplete"),
    *_ids("ue user", "imsi supi terminal device mobile ms", "rnti crnti imei"),
    _set("uename username"),
)
BS = (
    *_ids("bs basestation cell", "nci eci cgi ecgi ncgi ap accesspoint ru rru rrh trp"),
    _set("bsname basestationname cellname apname"),
    *_ids("pci physicalcell", "gnb enb gnodeb enodeb site"),
    _set("sitename"),
)
ID = names("id", "name label", "index no", "featureid")
CORNER = (*UE, *BS, *ID, _set("uebs bsue uecell cellue"))
# The ways in which a report names a cell. Ids of two of these kinds cannot be compared.
CELL_KINDS = {
    "identity": _set("cellid cellidentity ci cid eci nci cgi ecgi ncgi"),
    "pci": _set("pci physicalcellid physicalcellidentity physcellid phycellid psc"),
    "name": _set("cellname bsname apname"),
    "address": _set("bssid mac macaddress"),
}
CELL = frozenset().union(*BS, *CELL_KINDS.values())
# What a cell's id may be unique within.
NODE = _ids("node enb enodeb gnb gnodeb site", "lac tac area", "mnc net plmn operator")
SECTOR = _ids("sector")[0]
# What a simulator may call the things that move.
MOVERS = _ids("node vehicle veh car agent person track")[0]

# What was measured, by family. Levels of one family can stand in for each other.
LEVELS = {
    "rsrp": _ending_in("dbm", "rsrp ssrsrp csirsrp")[0],
    "loss": _ending_in("db", "pathloss pl loss")[0],
    "gain_db": _set("gaindb channelgaindb pathgaindb"),
    "gain_linear": _set("gainlinear lineargain"),
    "snr": _set("snr snrdb"),
    "value": _set("value"),
    "gain": _set("gain channelgain pathgain"),
    "rssi": _ending_in("dbm", "rss rssi")[0],
    "sinr": _set("sinr rssinr sssinr csisinr rssnr cinr"),
    "level": _set("level rxlev rxlevel signal signallevel signalstrength rxpower receivedpower"),
}
# By family, and by the unit that the heading adds.
STATED_UNITS: dict[tuple[str, str], Unit] = {
    ("rsrp", ""): "rsrp_dbm",
    ("rsrp", "dbm"): "rsrp_dbm",
    ("rsrp", "w"): "rsrp_w",
    ("rsrp", "watts"): "rsrp_w",
    ("loss", ""): "path_loss_db",
    ("loss", "db"): "path_loss_db",
    ("gain_db", "db"): "gain_db",
    ("gain", "db"): "gain_db",
    ("gain_linear", ""): "gain_linear",
    ("gain_linear", "linear"): "gain_linear",
    ("gain", "linear"): "gain_linear",
    ("snr", ""): "snr_db",
    ("snr", "db"): "snr_db",
    ("snr", "linear"): "snr_linear",
    ("sinr", "db"): "snr_db",
    ("sinr", "linear"): "snr_linear",
}

# Where and when.
METRES = {"": 1.0, "m": 1.0, "metres": 1.0, "meters": 1.0, "km": 1e3, "ft": 0.3048, "feet": 0.3048}
POSITIONS = {
    "lat": names("lat latitude latdeg latitudedeg"),
    "lon": names("lon lng long longitude londeg longitudedeg"),
    "x": _ending_in(" ".join(METRES), "x", "easting posx xpos xcoord xcoordinate"),
    "y": _ending_in(" ".join(METRES), "y", "northing posy ypos ycoord ycoordinate"),
    "z": _ending_in(" ".join(METRES), "z", "height antennaheight heightagl posz zpos zcoord"),
}
PAIRS = (("lat", "lon"), ("x", "y"))
HEIGHTS = (*POSITIONS["z"], _set("elevation elevationm altitude altitudem alt"))
NO_AZIMUTH = _set("omni omnidirectional nd")
POOL = _ending_in("id name no", "pool basebandpool bbupool", "du gnbdu odu vdu", "bbu")
CLOCK, DATE = _set("time timeofday utc"), _set("date")
TIME: Names = (
    _set("timestamp datetime"),
    CLOCK,
    _set("simtime timestep tick step epoch measuredat"),
    lambda heading: "timestamp" in key(heading),
    lambda heading: re.search(r"(^| )time( m?s| sec| utc)?$", phrase(heading)) is not None,
    _set("t ts frame slot snapshot"),
    DATE,
)

# Columns that stand beside levels. A BS may well be called like one of the second group.
ATTRIBUTES = _set(
    "remark remarks comment comments note notes description speed heading bearing accuracy azimuth "
    "tilt downtilt frequency arfcn earfcn band buildingid floorid spaceid roomid phoneid "
    "relativeposition unnamed0"
)
PLACES = _set("floor building room zone location position point sample scenario class")

# Variables in a workspace.
GAIN_VARIABLE = re.compile(r"gain|beta|pathloss|^pl(db)?$|rsrp|rss|^snr|largescale|^lsf")
RESULT_VARIABLE = re.compile(r"\b(se|ee|rates?|capacity|throughput|results?|cdf)\b")
POSITION_WORDS = re.compile(r"positions?|locations?|coordinates|coords?|pos|locs?|xyz?")
COUNT_WORDS = re.compile(r"^(numberof|nbrof|numof|number|num|nbr|nb|no|n)|(count|num)$")
COUNT_LETTERS = {"K": "ue", "L": "bs", "M": "bs"}
SETUP = _set("setup realization realisation sample drop snapshot")

# What tools put around a heading's stem: "RF.serving.RSRP", "rsrp_nb0", "NCellid1".
SERVING = _set("serving serv srv primary pcell")
_NEIGHBOUR = _set("neighbour neighbor neighbours neighbors neigh ngh nbr nb nc nrx n detected")
_UNIT_WORDS = ("dbm", "dbw", "db", "linear", "index", "watts", "mw", "w")
_FILLERS = _set("rf lte nr all cell ap ue dl ssb avg average mean median measured best top viavi")
_AFFIXES = sorted(SERVING | _NEIGHBOUR | _FILLERS | set(_UNIT_WORDS))
_MOST_AFFIXES = 5
_BARE_IDS = ("id", "name")
_STEMS = CELL.union(*LEVELS.values(), *NODE, _BARE_IDS)
_TECHNOLOGY = re.compile(r"(?<![a-z\d])(l[13]|(nr)?[2-5]g)(?![a-z\d])")
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_LONGEST_HEADING = 100


def letters(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading.casefold())


def folded(heading: str) -> str:
    """In lower case, and with the full-width forms of East Asian keyboards as plain ones."""
    return unicodedata.normalize("NFKC", heading).casefold()


def key(heading: str) -> str:
    """A heading without its case, punctuation and unit in brackets: "RSRP (dBm)" is "rsrp"."""
    return letters(_BRACKETS.sub("", folded(heading)))


def words(heading: str) -> list[str]:
    """The words outside brackets, in lower case: "txPos_x" has three."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _BRACKETS.sub(" ", heading[:_LONGEST_HEADING]))
    return re.findall(r"[^\W_]+", spaced.casefold())


def phrase(heading: str) -> str:
    """The words with a space between them, for patterns to search."""
    return " ".join(words(heading))


def is_one_of(heading: str, known: Names) -> bool:
    word = key(heading)
    return any(group(heading) if callable(group) else word in group for group in known)


def side_of(word: str) -> str | None:
    """Whether a word, singular or plural, means a UE ("ue") or a BS ("bs")."""
    for side, known in (("ue", UE), ("bs", BS)):
        if any(word in group or word.removesuffix("s") in group for group in known):
            return side
    return None


def sides_in(name: str) -> set[str | None]:
    """Those that the name of a sheet or a file speaks of."""
    return set(map(side_of, (key(name), *re.split(r"[\W_]+", name.lower())))) - {None}


def is_ue_id(heading: str) -> bool:
    """Whether a longer heading ends in a UE's id, as "sim_ue_id" does."""
    found = words(heading)
    return len(found) > 2 and is_one_of("".join(found[-2:]), UE)


def is_of_other_side(heading: str, side: str | None) -> bool:
    """Whether a heading speaks of a UE where BSs are listed, or the reverse."""
    return side is not None and any(side_of(word) not in (None, side) for word in words(heading))


def is_position(heading: str, role: str, side: str | None = None) -> bool:
    """Whether a longer heading, such as "cell_lat", holds this coordinate of a UE or BS."""
    return not is_of_other_side(heading, side) and not POSITIONS[role][0].isdisjoint(words(heading))


@dataclass(frozen=True)
class Parts:
    """A heading in a report. `stem` is empty if it is no cell, node or level."""

    stem: str = ""
    number: str = ""
    is_serving: bool = False
    is_neighbour: bool = False
    unit: str = ""

    @property
    def family(self) -> str | None:
        return next((family for family, stems in LEVELS.items() if self.stem in stems), None)

    @property
    def is_cell(self) -> bool:
        return self.stem in CELL or (
            self.stem in _BARE_IDS and (self.is_serving or self.is_neighbour)
        )

    @property
    def is_further(self) -> bool:
        """Whether it is about a cell other than the serving one, or one of a numbered list."""
        return self.is_neighbour or self.number not in (
            ("", "0", "1") if self.is_serving else ("",)
        )


@lru_cache(maxsize=4096)
def _parts(heading: str) -> Parts:
    units = []

    def unbracket(match: re.Match[str]) -> str:
        inside = re.findall(r"[^\W\d_]+", match[0])
        if set(inside) <= SERVING | _NEIGHBOUR | _FILLERS:
            return match[0]
        units.append("".join(inside))
        return " "

    text = re.sub(r"(?<=\d)(st|nd|rd|th)(?![a-z])", "", _TECHNOLOGY.sub(" ", folded(heading)))
    text = _BRACKETS.sub(unbracket, re.sub(r"^s(?=[\s_-]|cell)", "serving", text))
    number = ".".join(str(int(digits)) for digits in re.findall(r"[0-9]+", text))
    bare = re.sub(r"[\W\d_]+", "", text)
    stem, affixes = _stem(bare)
    if not number and "n" in affixes:  # Only a number makes "n" a neighbour.
        return Parts()
    units += [word for word in _UNIT_WORDS if word in affixes or stem.endswith(word)][:1]
    return Parts(stem, number, bool(affixes & SERVING), bool(affixes & _NEIGHBOUR), "".join(units))


def parts(heading: str) -> Parts:
    return _parts(heading) if len(heading) <= _LONGEST_HEADING else Parts()


@lru_cache(maxsize=4096)
def _stem(bare: str) -> tuple[str, frozenset[str]]:
    """The known stem that is left by taking the fewest affixes off both ends, and those."""
    found: dict[str, frozenset[str]] = {bare: frozenset()}
    for _ in range(_MOST_AFFIXES + 1):
        if stems := found.keys() & _STEMS:
            stem = max(sorted(stems), key=len)
            return stem, found[stem]
        found = {
            shorter: taken | {affix}
            for rest, taken in found.items()
            for affix in _AFFIXES
            for shorter in (rest.removeprefix(affix), rest.removesuffix(affix))
            if shorter != rest
        }
    return "", frozenset()


def loosely(stems: frozenset[str]) -> Callable[[str], bool]:
    """A test for the serving cell's heading with one of these stems, whatever stands around it."""
    return lambda heading: (found := parts(heading)).stem in stems and not found.is_further


def is_serving_cell(heading: str) -> bool:
    return (found := parts(heading)).is_cell and not found.is_further


def speaks_of_neighbours(heading: str) -> bool:
    is_named = "neigh" in letters(heading) or "nbr" in words(heading)
    return is_named or parts(heading).is_neighbour
