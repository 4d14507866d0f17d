"""The units that a header can name, and how one converts to another."""

import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache


@dataclass(frozen=True)
class Unit:
    name: str
    quantity: str
    # In the quantity's thousands (kWh, kW), so that energy and power compare over an hour.
    size: Fraction

    def __str__(self) -> str:
        return self.name


_SIZES = {"": Fraction(1, 1000), "k": Fraction(1), "M": Fraction(1000), "G": Fraction(10**6)}
_QUANTITIES = {
    "Wh": "energy",
    "W": "power",
    "VARh": "reactive energy",
    "VAR": "reactive power",
    "VAh": "apparent energy",
    "VA": "apparent power",
}
UNITS = {
    unit.name.lower(): unit
    for unit in (
        *(
            Unit(prefix + base, quantity, size)
            for base, quantity in _QUANTITIES.items()
            for prefix, size in _SIZES.items()
        ),
        *(Unit(f"PHP/{prefix}Wh", "a price of energy", 1 / _SIZES[prefix]) for prefix in "kM"),
        *(Unit(f"{prefix}V", "voltage", _SIZES[prefix]) for prefix in ("", "k")),
        *(Unit(f"{prefix}A", "current", _SIZES[prefix]) for prefix in ("", "k")),
        Unit("Hz", "frequency", Fraction(1, 1000)),
        Unit("mHz", "frequency", Fraction(1, 10**6)),
    )
}
OFFERED_UNITS = [
    unit.name for unit in UNITS.values() if not unit.quantity.startswith(("reactive", "apparent"))
]
# These are also phases, points of the compass and initials, so they count only in brackets or alone.
_DOUBTFUL = frozenset({"w", "v", "a", "ka", "va", "var"})
_SPELLINGS = (
    (r"kilo[ -]?(?=watt|volt|var)", "k"),
    (r"mega[ -]?(?=watt|var)", "m"),
    (r"giga[ -]?(?=watt)", "g"),
    (r"\b([kmg]?)watts?[ -]?h(ou)?rs?\b", r"\1wh"),
    (r"\b([kmg])watts?\b", r"\1w"),
    (r"\bwatts?\b", "(w)"),
    (r"\b([kmg]?(?:w|var|va))(?:[ .·*-]?h|[.·*-]?hrs?)\b", r"\1h"),
    (r"(?:\b(?:php|pesos?|p)|₱)? ?(?:/|\bper) ?([km]wh)\b", r" php/\1"),
)
_WORD = re.compile(r"php/[km]wh|[a-z]+")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]|\bin (\S+)$")


@lru_cache(4096)
def _spelt(title: str) -> str:
    # A header such as EnergyMWh or kWhDel has no other break between its words.
    text = re.sub(r"(?<=[a-z]{2})(?=[kMG]Wh?(?![a-z]))|(?<=Wh)(?=[A-Z][a-z])", " ", title[:200])
    text = unicodedata.normalize("NFKC", text).lower().replace("_", " ").strip()
    for pattern, spelling in _SPELLINGS:
        text = re.sub(pattern, spelling, text)
    return text


def unit_alone(cell: str) -> Unit | None:
    """The unit, if the cell holds nothing else."""
    return UNITS.get(_spelt(cell).strip("()[] ").removeprefix("in ").strip())


def unit_in(title: str, usual: Unit | None = None) -> Unit | None:
    """The unit that a header names. One in brackets stands over the others, and then the usual one does."""
    text = _spelt(title)
    bracketed = [unit_alone(match[1] or match[2] or "") for match in _BRACKETS.finditer(text)]
    # "(A)" beside a voltage or a power is its phase.
    bracketed = [unit for unit in bracketed if unit != UNITS["a"]]
    words = [UNITS[word] for word in _WORD.findall(text) if word in UNITS and word not in _DOUBTFUL]
    if stated := next(filter(None, [unit_alone(title), *bracketed]), None):
        return stated
    return usual if usual in words else next(iter(words), None)


def without_unit(title: str) -> str:
    """What is left of a header to say which figure it is: "del" for MWH_DEL and for "Del (in kWh)"."""
    text = _BRACKETS.sub(
        lambda match: "" if unit_alone(match[1] or match[2] or "") else match[0], _spelt(title)
    )
    return _WORD.sub(lambda word: "" if word[0] in UNITS.keys() - _DOUBTFUL else word[0], text)
