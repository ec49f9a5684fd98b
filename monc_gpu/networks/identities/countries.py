"""The country of an address. The names of countries are those of Unicode's CLDR, from Babel."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

# How databases and authors write a country, where CLDR does not. Its code, or a name if it has none.
_OTHER_SPELLINGS = {
    "US": "USA|U S A|U S|United States of America",
    "GB": "UK|U K|England|Scotland|Wales|North Ireland|Northern Ireland|Great Britain",
    "CN": "PRC|P R C",
    "TW": "ROC|R O C|Republic of China",
    "KR": "Korea|Korea South|Korea Republic|ROK",
    "KP": "Democratic Peoples Republic of Korea|DPR Korea",
    "DE": "Fed Rep Ger|Ger Dem Rep",
    "AE": "U Arab Emirates|UAE",
    "RU": "Russian Federation",
    "CZ": "Czech Republic|Czech Rep",
    "SK": "Slovak Republic",
    "TR": "Turkey",
    "VN": "Viet Nam",
    "HK": "Hong Kong",
    "MO": "Macao|Macau",
    "MK": "Macedonia",
    "MM": "Myanmar|Burma",
    "PS": "Palestine",
    "CI": "Cote Ivoire|Ivory Coast",
    "CD": "Dem Rep Congo|Democratic Republic Congo|Democratic Republic of Congo|"
    "Democratic Republic of the Congo|DR Congo|DRC|Zaire",
    "CG": "Congo",
    "CF": "Cent Afr Republ",
    "DO": "Dominican Rep",
    "PG": "Papua N Guinea",
    "GQ": "Equat Guinea",
    "SZ": "Swaziland",
    "CV": "Cabo Verde|Cape Verde",
    "BN": "Brunei Darussalam",
    "BY": "Byelarus",
    "BA": "Bosnia Herceg|Bosnia Hercegovina",
    "LA": "Lao PDR|Lao Peoples Democratic Republic",
    "LY": "Libyan Arab Jamahiriya",
    "SY": "Syrian Arab Republic",
    "TT": "Trinid Tobago",
    "VA": "Vatican|Holy See",
    "Soviet Union": "USSR|Soviet Union",
    "Czechoslovakia": "Czechoslovakia",
    "Yugoslavia": "Yugoslavia",
    "Serbia and Montenegro": "Serbia Montenegro",
    "Netherlands Antilles": "Neth Antilles|Netherlands Antilles",
}
_SHOWN = {"HK": "Hong Kong", "MO": "Macao"}
_NO_COUNTRIES = {"EU", "EZ", "QO", "UN", "XA", "XB", "ZZ"}
_LANGUAGES = "de", "es", "fr", "it", "nl", "pl", "pt", "ru", "zh"
# Many American addresses end in their state. Georgia is taken for the country unless a ZIP code follows.
_STATES = (
    "Alabama AL|Alaska AK|Arizona AZ|Arkansas AR|California CA|Colorado CO|Connecticut CT|Delaware DE|"
    "District of Columbia DC|Florida FL|Georgia GA|Hawaii HI|Idaho ID|Illinois IL|Indiana IN|Iowa IA|"
    "Kansas KS|Kentucky KY|Louisiana LA|Maine ME|Maryland MD|Massachusetts MA|Michigan MI|Minnesota MN|"
    "Mississippi MS|Missouri MO|Montana MT|Nebraska NE|Nevada NV|New Hampshire NH|New Jersey NJ|"
    "New Mexico NM|New York NY|North Carolina NC|North Dakota ND|Ohio OH|Oklahoma OK|Oregon OR|"
    "Pennsylvania PA|Rhode Island RI|South Carolina SC|South Dakota SD|Tennessee TN|Texas TX|Utah UT|"
    "Vermont VT|Virginia VA|Washington WA|West Virginia WV|Wisconsin WI|Wyoming WY"
)
_STATE_NAMES = [state[:-3] for state in _STATES.split("|")]
_STATE_CODES = "|".join(state[-2:] for state in _STATES.split("|"))
_ENDS_IN_A_STATE = re.compile(
    rf"(?:, ?(?:{_STATE_CODES})|\b(?:{_STATE_CODES}|Georgia),? \d{{5}}(?:-\d{{4}})?)$"
)
_CONTACT = re.compile(r"(?i)\b(?:electronic address|e-?mail)\b.*|\S+@\S+")
_WORD = re.compile(r"[^\W\d_]+")
_UNCOUNTED_WORDS = {"and", "the"}
CUT_AT = 15  # letters, after which Web of Science cuts a country's name off
LAST_PARTS = 3  # of an address, in which its country is looked for
LONGEST = 6  # words of a name


class _Gazetteer(NamedTuple):
    """From the words of a spelling to the name that is shown."""

    by_code: Mapping[str, str]
    endings: Mapping[tuple[str, ...], str]  # they may follow a town, as in "Seoul 151 Korea"
    whole_parts: Mapping[tuple[str, ...], str]  # they count only between commas


def country_of(address: str) -> str:
    """Its English name, or an empty string. OpenAlex's address is the country's code alone."""
    known = _gazetteer()
    if address in known.by_code:
        return known.by_code[address]
    address = without_contact(address)
    if _ENDS_IN_A_STATE.search(address):
        return known.by_code["US"]
    parts = [words for part in address.split(",") if (words := _words_of(part))]
    # The first of several parts is the organisation, whose name may end in any country's.
    for place, words in enumerate((parts[1:] or parts)[::-1][:LAST_PARTS]):
        endings = (words[-count:] for count in range(min(len(words), LONGEST), 0, -1))
        found = known.whole_parts.get(words) or next(
            filter(None, map(known.endings.get, endings if place == 0 else [words])), ""
        )
        if found:
            return found
    return ""


def without_contact(address: str) -> str:
    """PubMed puts e-mail addresses after an affiliation."""
    return _CONTACT.sub("", address).strip(" .,")


def _words_of(text: str) -> tuple[str, ...]:
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    words = _WORD.findall(re.sub("['’]", "", text.lower()).replace("saint ", "st "))
    return tuple(word for word in words if word not in _UNCOUNTED_WORDS)


@cache
def _gazetteer() -> _Gazetteer:
    from babel import Locale

    def names_in(language: str) -> dict[str, str]:
        names = Locale(language).territories.items()
        return {code: name for code, name in names if code.isalpha() and code not in _NO_COUNTRIES}

    english = names_in("en")
    by_code = english | _SHOWN
    endings = {_words_of(state): by_code["US"] for state in _STATE_NAMES}
    endings |= {_words_of(name): by_code[code] for code, name in english.items()}
    endings[_words_of("Peoples Republic of China")] = by_code["CN"]
    endings[_words_of("New South Wales")] = by_code["AU"]
    for code, spellings in _OTHER_SPELLINGS.items():
        endings |= dict.fromkeys(map(_words_of, spellings.split("|")), by_code.get(code, code))
    whole_parts = {
        _words_of(name): by_code[code]
        for language in _LANGUAGES
        for code, name in names_in(language).items()
        if code in by_code
    }
    whole_parts |= {_words_of(name[:CUT_AT]): by_code[code] for code, name in english.items()}
    return _Gazetteer(by_code, endings, whole_parts | endings)
