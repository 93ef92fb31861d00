"""``ppalib capture``."""

import ppalib
from ppalib.commands.options import Data, End, Json, Start, Tech, configure, print_json
from ppalib.errors import InputError


def capture(data: Data = None, tech: Tech = None, start: Start = None, end: End = None, as_json: Json = False) -> None:
    """Print realised baseload and capture prices by year, in EUR/MWh."""
    from ppalib.market.calendar import month_range
    from ppalib.market.capture import capture_table
    from ppalib.market.panel import check_technology

    configure(data)
    monthly = ppalib.load_monthly()
    if monthly.empty:
        raise InputError("no hour of the data has both a price and generation")
    first, last = monthly.index[[0, -1]]
    monthly = monthly[monthly.index.isin(month_range(start or "1970", end or "2199"))]
    if monthly.empty:
        raise InputError(f"the data runs from {first} to {last} and has none of the months asked for")
    table = capture_table(monthly).reset_index()
    if tech and (table := table[table["technology"] == check_technology(tech)]).empty:
        raise InputError(f"the data has no {tech} output with its installed capacity")
    if as_json:
        print_json([row.dropna().to_dict() for _, row in table.iterrows()])
    else:
        print(table.drop(columns="revenue").to_string(index=False, float_format="{:.2f}".format, na_rep="-"))
