"""``ppalib capture``."""

import warnings

import ppalib
from ppalib.commands.options import Data, End, Json, Start, Tech, configure, print_json
from ppalib.errors import DataWarning, InputError


def capture(data: Data = None, tech: Tech = None, start: Start = None, end: End = None, as_json: Json = False) -> None:
    """Print realised baseload and capture prices by year, in EUR/MWh."""
    from ppalib.data import data_folder
    from ppalib.market.calendar import month_range
    from ppalib.market.capture import capture_table, missing_hours
    from ppalib.market.panel import check_technology

    configure(data)
    monthly = ppalib.load_monthly()
    if monthly.empty:
        raise InputError("no hour of the data has both a price and generation")
    first, last = monthly.index[[0, -1]]
    wanted = month_range(start or "1970", end or "2199")
    monthly = monthly[monthly.index.isin(wanted)]
    if monthly.empty:
        raise InputError(f"the data runs from {first} to {last} and has none of the months asked for")
    table = capture_table(monthly).reset_index()
    if tech and (table := table[table["technology"] == check_technology(tech)]).empty:
        raise InputError(f"the data has no {tech} output with its installed capacity")
    if data_folder():
        lacking = missing_hours(ppalib.load_panel())
        lacking = lacking[lacking.index.isin(wanted)]
        for year, counts in lacking.groupby(lacking.index.year).sum().iterrows():
            names = [name for name in ("baseload", *table["technology"].unique()) if counts[name]]
            if parts := ", ".join(f"{name} lacks {counts[name]:,}" for name in names):
                warnings.warn(f"hours are missing in {year}: of {counts['hours']:,}, {parts}", DataWarning, 1)
    if as_json:
        print_json([row.dropna().to_dict() for _, row in table.iterrows()])
    else:
        print(table.drop(columns="revenue").to_string(index=False, float_format="{:.2f}".format, na_rep="-"))
