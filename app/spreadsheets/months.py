"""The names of months and weekdays."""

import unicodedata

WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

_LANGUAGES = (
    "january february march april may june july august september october november december",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "janner feber mrz april mai juni juli august september oktober november dezember",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "januari februari mrt april maj juni juli augusti september oktober november december",
    "styczen luty marzec kwiecien maj czerwiec lipiec sierpien wrzesien pazdziernik listopad grudzien",
    "stycznia lutego marca kwietnia maja czerwca lipca sierpnia wrzesnia pazdziernika listopada grudnia",
)
_MONTHS = {name: number for names in _LANGUAGES for number, name in enumerate(names.split(), 1)}


def month_number(word: str) -> int:
    """Of a name, or its first three or more letters. 0 unless they fit exactly one month."""
    letters = "".join(letter for letter in unicodedata.normalize("NFD", word.lower()) if letter.isalpha())
    numbers = {number for name, number in _MONTHS.items() if len(letters) > 2 and name.startswith(letters)}
    return numbers.pop() if len(numbers) == 1 else 0
