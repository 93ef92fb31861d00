"""What ppalib ships in place of hourly data: models fitted to it, monthly statistics, and the book's studies.

``python -m ppalib.book.rebuild DIR`` rebuilds these files from a folder of observed data.
"""

from pathlib import Path

FOLDER = Path(__file__).parent
WINDOW = ("2023-01", "2024-12")
CREDIT = (
    "observed German data from Bundesnetzagentur | SMARD.de, Energy-Charts (Fraunhofer ISE) and "
    "Open-Meteo.com, all CC BY 4.0, and for 2021 feed-in the ENTSO-E Transparency Platform"
)


def credit(first_year: int) -> str:
    """The sources of the data from `first_year` on."""
    earlier = (
        "; before 2021, prices and feed-in from the ENTSO-E Transparency Platform and Energinet, "
        "and temperature from Open Power System Data"
    )
    return CREDIT + (earlier if first_year < 2021 else "")
