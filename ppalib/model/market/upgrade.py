"""Version 1 of a market model's file, in today's terms. Every figure is kept, and each new part is switched off."""

import math
from typing import Any

from ppalib.market.calendar import parse_month
from ppalib.model.market.fleet import year_ends
from ppalib.model.market.outlook import ERRORS

_RATE = math.log(2) / 2  # 1/year: version 1 had one factor, with a half-life of two years


def from_version_1(document: dict[str, Any]) -> dict[str, Any]:
    """The fields of version 2."""
    fleet, level, years = document["fleet"], document["level"], year_ends(parse_month(document["end"]).month)
    growth = fleet["wind_growth_mw"], fleet["solar_growth_mw"], 0, fleet["load_growth_mw"]
    steady = {"name": "central", "years": years.tolist(), "added": [(each * years).tolist() for each in growth]}
    factors = {"volatilities": [0, math.sqrt(12 * level["variance"])], "rates": [_RATE, _RATE], "correlation": 0}
    return document | {
        "fleet": fleet | {"output": [0, 0]},
        "level": level | {"factors": factors},
        "calm": 0,
        "additive": True,
        "outlook": {"build_outs": [steady], "adaptation": 0, "errors": [0] * len(ERRORS), "aims": []},
    }
