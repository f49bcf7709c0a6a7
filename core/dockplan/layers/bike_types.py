"""The two kinds of bike, and the words that operators use for them."""

import re

import numpy as np
import pandas as pd

from dockplan.arrays import Floats
from dockplan.text import plain

CLASSIC, ELECTRIC = BIKE_TYPES = ("classic", "electric")
# Operators also go by their makers' models: Efit and Boost have a motor, and Iconic and Fit have none.
_ELECTRIC = re.compile(
    r"ele[ck]tr|eletr|electric|pedelec|assist|sahko|\b(e|el) ?(bike|bicycle|velo|bici|fiets|rad|cargo|fit|cykel|sykkel)"
    r"|\b(e|vae|boost|cosmo|astro)\b|электро|電動|电动|전기"
)
_CLASSIC = re.compile(
    r"class?i[cq]|klassi|mec[hc]?ani|mechanisch|muscula|standard|regular|normal|conven[ct]ional|tradi[ct]ional|manual"
    r"|acoustic|analog|human|pedal|docked|\b(iconic|fit|smart|bike|bicycle|velo|bici|bicicleta|fiets|fahrrad|rad)\b"
    r"|一般|일반"
)
_NO_MOTOR = re.compile(r"\b(non?|not|sans|sin|ohne) ?(ele[ck]tr|assist|motor|e ?bike)")
_NO_BIKE = re.compile(r"scoot|moped|trottinette|patinete|roller|\bcar\b")


def bike_type_of(word: object) -> str | None:
    """Return "classic" or "electric", or None if the word names neither, as "electric_scooter" does not."""
    words = re.sub(r"[\W_]+", " ", plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", str(word)[:80])))
    if _NO_BIKE.search(words):
        return None
    if _NO_MOTOR.search(words):
        return CLASSIC
    return ELECTRIC if _ELECTRIC.search(words) else CLASSIC if _CLASSIC.search(words) else None


def electric_in(frame: pd.DataFrame) -> Floats:
    """Return 1 for each row whose `bike_type` is electric, 0 for classic, and NaN where it is not known."""
    if "bike_type" not in frame:
        return np.full(len(frame), np.nan, np.float32)
    cells = frame["bike_type"].astype("category").cat
    by_code = [{ELECTRIC: 1, CLASSIC: 0}.get(bike_type_of(word) or "", np.nan) for word in cells.categories]
    return np.asarray(np.array([*by_code, np.nan], np.float32)[cells.codes.to_numpy()])


def bike_types_of(is_electric: Floats) -> pd.Categorical:
    """Return the canonical words for what `electric_in` gives."""
    return pd.Categorical.from_codes(
        np.nan_to_num(is_electric, nan=-1).astype(np.int8), pd.Index(BIKE_TYPES, dtype="str")
    )


def ebikes_in(frame: pd.DataFrame) -> Floats:
    """Return the e-bikes of each station or reading, which are at most its bikes, or NaN where they are not known."""
    if "ebikes" not in frame:
        return np.full(len(frame), np.nan)
    ebikes, bikes = (
        pd.to_numeric(frame[name], errors="coerce").to_numpy(np.float64, na_value=np.nan)
        for name in ("ebikes", "bikes")
    )
    return np.asarray(np.minimum(np.where(ebikes >= 0, np.floor(ebikes), np.nan), bikes))
