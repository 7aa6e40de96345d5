"""Which quantity a heading names."""

import re
import unicodedata

import attrs

from skerry.framework.site.readers import units

RATE = re.compile(r"load|demand|power|last\b|leistung|puissance|potencia|carga")
AMOUNT = re.compile(r"usage|consum|consomm|energ|import|electricity|verbr|delivered")
"""Words for a load: as power, and as the energy of a step."""

_LIGHT = "(solar)?(irradiance|irradiation|radiation|rad|insolation)"
_NAMES = {
    "ghi": f"ghi|gh|(global|glob)(horizontal|horiz|hor)?({_LIGHT}|solar)?|{_LIGHT}(surface)?|"
    "swgdn|slrk?w|allskysfcswdwn|shortwaveradiation|globalstrahlung",
    "dni": f"dni|dn|gbn|bni|beam|(direct|beam)normal({_LIGHT})?|allskysfcswdni",
    "dhi": f"dhi|df|dif|gdh|(diffuse|diff)(horizontal|horiz|hor)?({_LIGHT})?|allskysfcswdiff",
    "poa": f"poa(global)?({_LIGHT})?|gti|gpi|gi|globinc|(globaltilted|planeofarray)({_LIGHT})?",
    "temp_air": "(air|ambient|amb|outdoor|outside|drybulb)?(temperature|temperatur|temp)(air)?|"
    "t|ta|tair|tamb|tdry|drybulb|airtc|température|temperatura|lufttemperatur",
    "wind_speed": "wind(speed|spd|velocity|vel)?|ws|wspd|vwind|windgeschwindigkeit",
    "pressure": "(air|surface|station|atmospheric|surfaceair)?(pressure|pres)|sp|ps|luftdruck",
}
_INSTRUMENTS = {"ghi": "global", "dni": "direct", "dhi": "diffuse"}
_NOT_HORIZONTAL = re.compile(r"tilt|south|north|east|west|poa|plane|uv|par\b|accum|clear|radiation")
_FILLERS = re.compile(r"\b(avg|average|mean|at|in|instant|ms|wvc|wvt)\b")
_HEIGHT = re.compile(
    r"(?<![\d.])(\d+(?:[.,]\d+)?)\s?(?:m|met(?:er|re)s?|(ft|feet))(?![a-z/])|(?<=^ws)_?(\d{2,3})$"
)


@attrs.frozen
class Heading:
    """A heading that names a quantity. A sure one has `rank` 0, and a fallback a higher one."""

    quantity: str | None
    unit: str | None
    height_m: float | None
    rank: int = 0


def recognise(heading: str) -> Heading:
    text = unicodedata.normalize("NFKC", heading).lower()
    height = _HEIGHT.search(text)
    metres = float((height[1] or height[3]).replace(",", ".")) if height else None
    metres = metres * 0.3048 if metres and height and height[2] else metres
    name, unit = units.split_heading(_HEIGHT.sub(" ", text))
    compact = _FILLERS.sub("", name).replace(" ", "")
    for quantity, pattern in _NAMES.items():
        if re.fullmatch(f"({pattern})({quantity}|dif|gti)?", compact):
            return Heading(quantity, unit, metres or None, int("instant" in name))
    for quantity, word in _INSTRUMENTS.items():  # such as 'Global CMP22 [W/m^2]'
        horizontal = not _NOT_HORIZONTAL.search(name) and "normal" not in name
        if name.startswith(f"{word} ") and unit == "W/m2" and horizontal and "horiz" not in name:
            return Heading(quantity, unit, None, 2)
    return Heading(None, unit, metres or None)
