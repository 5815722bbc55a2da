"""The names of units of time, of currencies and of pieces."""

import re
import unicodedata

DAY = 86400

_TIME_UNITS = {
    1: "s sec secs second seconds sek sekunden",
    60: "m mn min mins minute minutes minuten minut minuti minutos",
    3600: "h hr hrs hour hours std stunde stunden heure heures hora horas ora ore godz uur",
    DAY: "d day days tag tage jour jours dni",
    7 * DAY: "w wk wks week weeks",
}
_SECONDS = {name: seconds for seconds, names in _TIME_UNITS.items() for name in names.split()}
_CURRENCY_NAMES = (
    "eur euro euros usd us$ gbp chf fr pln zł czk kč huf ft sek nok dkk kr ron lei try tl jpy cny rmb inr rs "
    "brl r$ cad c$ aud a$ nzd mxn zar krw"
)
_CURRENCIES = frozenset(_CURRENCY_NAMES.split())
_SAME_CURRENCY = {"eur": "€", "euro": "€", "euros": "€", "usd": "$", "us$": "$", "gbp": "£", "pln": "zł", "czk": "kč"}
_PIECES = frozenset(("pc", "pcs", "piece", "pieces", "unit", "units", "ea", "each", "stk", "stück", "szt"))


def seconds_in(unit: str) -> int | None:
    """Also of a time for each piece, such as `min/pc`."""
    name, _, per = (part.strip(" .") for part in unit.casefold().partition("/"))
    return _SECONDS.get(name) if not per or per in _PIECES else None


def currency_of(sign: str) -> str | None:
    name = sign.casefold().strip(" .")
    is_currency = name in _CURRENCIES or (len(name) == 1 and unicodedata.category(name) == "Sc")
    return _SAME_CURRENCY.get(name, name) if is_currency else None


def counts_pieces(unit: str) -> bool:
    return unit.casefold().strip(" .") in _PIECES


def split_unit(title: str) -> tuple[str, str]:
    """A header such as `Set-up time (min)` or `unit_time_s` without its unit, and the unit or else nothing."""
    match = re.fullmatch(r"(.+?) *[(\[] *(?:in )?(.+?) *[)\]]|(.+?)(?: in |[ _,]+)([^\s_,]+)", title[:200], re.DOTALL)
    name, unit = filter(None, match.groups()) if match else (title, "")
    is_unit = seconds_in(unit) or counts_pieces(unit) or currency_of(unit.partition("/")[0])
    return (name, unit) if is_unit else (title, "")
