"""Numbers as people write them: either decimal mark, thousands separators, currency signs, percentages."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from greenlane.study.columns import Column

_EXPONENT = r"(?:[eE][+-]?[0-9]{1,3})?"
_PLAIN = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)" + _EXPONENT
# 1.234 and 1,234 read both ways. Nothing else does.
_TWO_WAYS = r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"
_MONEY = (
    r"(?:(?:US|CA|AU|NZ|HK|CN|[ACRS])?[$€£¥₹₩₽₺₪฿₫元円]|"
    r"(?i:EUR|USD|GBP|CHF|CNY|RMB|JPY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR|zł|Kč|kr\.?|Rs\.?|Fr\.))"
)
_SPACED = r"[+-]?[0-9]{1,3}(?:[ '’][0-9]{3})+(?:[.,][0-9]*)?"
_DEGREES = re.compile(
    r"([NSEW+-]?)\s*(\d+(?:[.,]\d+)?)\s*(?:[°o]\s*(?:(\d+(?:[.,]\d+)?)\s*['′’]\s*)?"
    r"(?:(\d+(?:[.,]\d+)?)\s*(?:\"|”|′′|'')\s*)?)?([NSEW]?)",
    re.ASCII,
)
_CLOCK = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_UNLIMITED = ("inf", "infinity", "∞", "unlimited", "no limit", "none")
_DASHES = ("-", "–", "—")
NOT_AVAILABLE = ("na", "n/a", "n.a.", "nan", "null")


def _written_with(decimal: str, thousands: str) -> str:
    d, t = re.escape(decimal), re.escape(thousands)
    grouped = rf"[1-9][0-9]{{0,2}}(?:{t}[0-9]{{3}})+|[1-9][0-9]?(?:{t}[0-9]{{2}})+{t}[0-9]{{3}}"
    return rf"[+-]?(?:(?:{grouped}|[0-9]+)(?:{d}[0-9]*)?|{d}[0-9]+){_EXPONENT}"


_FORMS = {".": _written_with(".", ","), ",": _written_with(",", ".")}


@dataclass(frozen=True)
class Numbers:
    """A column of text, read both ways. The two readings differ only in cells such as 1,234.

    `marks` holds the decimal marks that some cell proves. `unread` cells hold text that is no number.
    """

    with_point: np.ndarray
    with_comma: np.ndarray
    marks: frozenset[str]
    unread: np.ndarray

    @property
    def ambiguous(self) -> np.ndarray:
        return (self.with_point != self.with_comma) & ~np.isnan(self.with_point)

    def values(self, decimal: str) -> np.ndarray:
        return self.with_comma if decimal == "," else self.with_point


def parse_numbers(text: pd.Series, column: Column) -> Numbers:
    """Read trimmed text. A blank is NaN, and so is a word that means what a blank means in this column."""
    text = text.reset_index(drop=True)
    fancy = ~_matches(text, _PLAIN) & (text != "").to_numpy()
    bare, divisor = text.copy(), np.ones(len(text))
    if fancy.any():
        bare[fancy], divisor[fancy] = _undecorated(text[fancy], column)
    fits = {mark: _matches(bare, form) for mark, form in _FORMS.items()}
    read = {mark: _floats(bare, fits[mark], mark) / divisor for mark in _FORMS}
    marks = {mark for mark, other in (".,", ",.") if (fits[mark] & ~fits[other]).any()}
    point = np.where(fits["."], read["."], read[","])
    comma = np.where(fits[","], read[","], read["."])
    if column.most < 1000:
        # A latitude or a probability has no thousands, so its mark is a decimal one.
        marks |= {
            mark for mark in ".," if bare[_matches(bare, _TWO_WAYS)].str.contains(mark, regex=False).any()
        }
        point = comma = np.where(np.abs(point) < np.abs(comma), point, comma)
    unread = np.isnan(point) & (bare != "").to_numpy()
    return Numbers(point, comma, frozenset(marks), unread)


def _matches(text: pd.Series, pattern: str) -> np.ndarray:
    return text.str.fullmatch(f"(?:{pattern})").to_numpy(dtype=bool)


def _floats(bare: pd.Series, fits: np.ndarray, decimal: str) -> np.ndarray:
    digits = bare[fits].str.replace("," if decimal == "." else ".", "", regex=False)
    values = np.full(len(bare), np.nan)
    values[fits] = digits.str.replace(",", ".", regex=False).to_numpy(dtype=object).astype(float)
    return values


def _undecorated(text: pd.Series, column: Column) -> tuple[np.ndarray, np.ndarray]:
    """The digits and marks of each cell, and 100 for a percentage."""
    if not text.str.isascii().all():
        text = text.str.normalize("NFKC").str.replace("−", "-", regex=False)
    text = text.mask(text.str.lower().isin(_blank_words(column)), "")
    if column.unit == "degrees":
        text = text.map(_decimal_degrees).astype("str")
    if column.unit == "h":
        text = text.map(_decimal_hours).astype("str")
    percent = text.str.endswith("%").to_numpy(dtype=bool)
    bare = text.str.replace(r"^'|\s*%$", "", regex=True)
    bare = bare.str.replace(r"^\((.+)\)$", r"-\1", regex=True)
    bare = bare.str.replace(rf"^([+-]?)\s*{_MONEY}\s*|\s*{_MONEY}$", r"\1", regex=True)
    if column.unit in ("km", "h", "km/h", "kg", "kWh"):
        bare = bare.str.removesuffix(column.unit).str.rstrip()
    spaced = _matches(bare, _SPACED)
    bare[spaced] = bare[spaced].str.replace(r"[ '’]", "", regex=True)
    bare = bare.mask(bare.isin(_DASHES) & (column.default == "0"), "0")
    # A lone sign or unit is no number, and no blank either.
    return bare.mask(bare == "", text).to_numpy(), np.where(percent, 100.0, 1.0)


def _blank_words(column: Column) -> tuple[str, ...]:
    # In a limit, a dash could mean none or zero.
    if column.default == "no limit":
        return NOT_AVAILABLE + _UNLIMITED
    return NOT_AVAILABLE + _DASHES


def _decimal_degrees(cell: str) -> str:
    match = _DEGREES.fullmatch(cell)
    if not match or not (match[5] or match[1].isalpha() or "°" in cell):
        return cell
    parts = [float(part.replace(",", ".")) if part else 0.0 for part in match.group(2, 3, 4)]
    sign = -1 if {match[1], match[5]} & {"S", "W", "-"} else 1
    return f"{sign * (parts[0] + parts[1] / 60 + parts[2] / 3600):.17e}"


def _decimal_hours(cell: str) -> str:
    match = _CLOCK.fullmatch(cell)
    return f"{int(match[1]) + int(match[2]) / 60 + int(match[3] or 0) / 3600:.17e}" if match else cell


def number_text(value: float) -> str:
    """The shortest text that reads back as this number; nothing for NaN."""
    return "" if value != value else repr(float(value)).removesuffix(".0")
