"""Units in headers, such as "Distance (miles)" or "time_min"."""

import re

from greenlane.study.columns import Column
from greenlane.study.distances import KM_PER_UNIT
from greenlane.study.importing.vocabulary import words

DISTANCE_UNITS = {
    **dict.fromkeys(("km", "kms", "kilometres", "kilometers", "公里", "千米"), "km"),
    **dict.fromkeys(("mi", "mile", "miles"), "mi"),
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters", "米"), "m"),
}
_HOURS = {
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 1.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 1 / 60),
    **dict.fromkeys(("s", "sec", "secs", "seconds"), 1 / 3600),
    **dict.fromkeys(("day", "days"), 24.0),
}
_KILOGRAMS = {"g": 0.001, "kg": 1.0, "t": 1000.0, "tonne": 1000.0, "tonnes": 1000.0}
QUANTITY_UNITS = {
    **dict.fromkeys(("t", "tonne", "tonnes", "tons", "吨"), "t"),
    **dict.fromkeys(("kg", "kgs"), "kg"),
    **dict.fromkeys(("lb", "lbs"), "lb"),
    **{name: name for name in ("pallets", "units", "pieces", "cases", "parcels", "litres")},
}
_OTHERS = ("eur", "usd", "gbp", "chf", "cny", "rmb", "deg", "degrees", "dd", "mph", "kmh")
UNIT_WORDS = {*DISTANCE_UNITS, *_HOURS, *_KILOGRAMS, *QUANTITY_UNITS, *_OTHERS}
_BRACKETS = re.compile(r"[(\[（]([^()\[\]（）]*)[)\]）]\s*$")
_MULTIPLES = {
    "k",
    "000",
    "thousand",
    "thousands",
    "million",
    "millions",
    "mio",
    "kt",
    "keur",
    "万",
    "万元",
    "万吨",
}


def split_unit(header: str) -> tuple[str, str]:
    """The header without the unit in brackets at its end, and that unit."""
    match = _BRACKETS.search(header[:200])
    return (header[: match.start()], match[1]) if match and match.start() else (header, "")


def unit_words(header: str) -> tuple[str, ...]:
    name, unit = split_unit(header)
    if unit:
        return words(re.sub(r"(?i)co2e?|co₂e?", " ", unit))
    last = words(name)[-1:]
    return last if set(last) <= UNIT_WORDS else ()


def distance_unit(*texts: str) -> str:
    return next((DISTANCE_UNITS[w] for text in texts for w in words(text)[::-1] if w in DISTANCE_UNITS), "")


def hours_factor(*texts: str) -> float:
    return next((_HOURS[word] for text in texts for word in words(text)[::-1] if word in _HOURS), 1.0)


def names_time_unit(*texts: str) -> bool:
    return any(word in _HOURS for text in texts for word in words(text))


def factor(column: Column, header: str) -> float:
    """What turns the header's unit into the column's."""
    unit = unit_words(header)
    if column.most == 1 and split_unit(header)[1].strip() == "%":
        return 0.01
    if not unit:
        return 1.0
    if column.unit == "km":
        return KM_PER_UNIT[distance_unit(*unit) or "km"]
    if column.unit == "h":
        return hours_factor(*unit)
    if column.unit == "km/h":
        return KM_PER_UNIT["mi"] if unit == ("mph",) else 1.0
    scale = 1.0
    if column.unit.startswith("kg CO2e"):
        scale = _KILOGRAMS.get(unit[0], 1.0)
    elif column.unit == "t CO2e":
        scale = _KILOGRAMS.get(unit[0], 1000.0) / 1000
    if column.unit.endswith("km") and distance_unit(*unit) == "mi":
        scale /= KM_PER_UNIT["mi"]
    return scale / 100 if column.unit.endswith("km") and "100" in unit else scale


def is_multiple(header: str) -> bool:
    """Whether the unit says thousands or millions, which are written in too many ways to convert."""
    return bool(_MULTIPLES & set(unit_words(header)))


def quantity_unit(header: str) -> str:
    return next((QUANTITY_UNITS[word] for word in unit_words(header)[:1] if word in QUANTITY_UNITS), "")
