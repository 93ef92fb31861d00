"""A server on 127.0.0.1 that answers like the three services, with made-up numbers. Every test uses it."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest

from ppalib.sources.download import client, run

SPLIT, QUARTERS = (int(pd.Timestamp(day, tz="Europe/Berlin").timestamp()) for day in ("2018-10", "2025-10"))
MONDAYS = pd.date_range("2018-01-01", "2026-06-01", freq="7D", tz="Europe/Berlin")
WEEKS = [int(monday.timestamp()) for monday in MONDAYS]
OPEN = "CC BY 4.0 (creativecommons.org/licenses/by/4.0) from Bundesnetzagentur | SMARD.de"
LEVELS = {"Wind onshore": 10_000, "Wind offshore": 2_000, "Solar": 5_000, "Load": 50_000}
NUMBERS = {4067: "Wind onshore", 1225: "Wind offshore", 4068: "Solar", 410: "Load"}


def seconds(text):
    return int(pd.Timestamp(text).timestamp())


def price(stamp):
    """The UTC hour less 5, plus 0, 1, 2 and 3 in its quarters once they trade; 100 more before the split."""
    return stamp // 3600 % 24 - 5 + (stamp % 3600 // 900) * (stamp >= QUARTERS) + 100 * (stamp < SPLIT)


def megawatts(name, stamp):
    """The series' level, plus 100 times the UTC hour, plus 0, 4, 8 and 12 in its quarters."""
    return LEVELS[name] + 100 * (stamp // 3600 % 24) + stamp % 3600 // 225


class Services:
    """The answers, the log of requests, and a clock that moves only in sleep.

    `faults` are functions that answer the next requests. `edits` change an endpoint's answer in place.
    """

    def __init__(self):
        self.now = pd.Timestamp("2026-03-10T12:20Z")
        self.log, self.faults, self.edits, self.sleeps = [], [], {}, []

    def sleep(self, duration):
        self.sleeps.append(duration)

    def monotonic(self):
        return sum(self.sleeps)

    def asked(self, endpoint):
        return [query for name, query, _ in self.log if name == endpoint]

    def quarters(self, start, end):
        return range(max(seconds(start), WEEKS[0]), min(seconds(end), seconds(self.now)) + 1, 900)

    def price(self, bzn, start, end):
        stamps = [t for t in self.quarters(start, end) if t >= QUARTERS or t % 3600 == 0]
        if bzn in ("DE-LU", "AT", "DE-AT-LU"):
            stamps = [t for t in stamps if (t < SPLIT) == (bzn == "DE-AT-LU")]
        licence = "For private and internal use only." if bzn in ("ES", "FI", "PT") else OPEN
        body = {"unix_seconds": stamps, "price": [price(t) for t in stamps], "unit": "EUR / MWh"}
        return body | {"license_info": licence, "deprecated": False} if stamps else None

    def public_power(self, country, start, end):
        stamps = list(self.quarters(start, end))
        names = [name for name in LEVELS if country == "de" or name != "Wind offshore"]
        types = [{"name": name, "data": [megawatts(name, t) for t in stamps]} for name in names]
        types.append({"name": "Residual load", "data": [1] * len(stamps)})
        return {"unix_seconds": stamps, "production_types": types, "deprecated": False} if stamps else None

    def installed_power(self, country, time_step, installation_decommission):
        if time_step == "monthly" and country != "de":
            return None
        periods = pd.period_range("2017-01", "2026-03", freq="M" if time_step == "monthly" else "Y")
        levels = {"Wind onshore": 50, "Wind offshore": 8, "Solar AC": 80, "Solar DC": 90}
        types = [
            {"name": name, "data": [level + (p.year - 2020) + p.month / 100 for p in periods]}
            for name, level in levels.items()
            if country == "de" or name != "Wind offshore"
        ]
        labels = periods.strftime("%m.%Y" if time_step == "monthly" else "%Y")
        return {"time": list(labels), "production_types": types, "deprecated": False}

    def archive(self, start_date, end_date, **_):
        stamps = list(range(seconds(start_date), seconds(end_date) + 86_400, 3600))
        return {
            "utc_offset_seconds": 0,
            "hourly_units": {"time": "unixtime", "temperature_2m": "°C"},
            "hourly": {"time": stamps, "temperature_2m": [t // 3600 % 24 / 2 for t in stamps]},
        }

    def chart_data(self, number, name):
        number = int(number)
        if name.startswith("index_"):
            return {"timestamps": [1000 * week for week in WEEKS]}
        _, _, resolution, week = name.removesuffix(".json").split("_")
        week = int(week) // 1000
        stamps = range(week, WEEKS[WEEKS.index(week) + 1], {"hour": 3600, "quarterhour": 900}[resolution])
        if number in NUMBERS:
            return {"series": [[1000 * t, megawatts(NUMBERS[number], t) / 4] for t in stamps]}
        return {"series": [[1000 * t, price(t) if (t < SPLIT) == (number == 251) else None] for t in stamps]}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        services, url = self.server.services, urlsplit(self.path)
        match url.path.split("/")[1:]:
            case ["smard", "chart_data" as endpoint, number, "DE", name]:
                query = {"number": number, "name": name}
            case ["energy-charts", endpoint] | ["open-meteo", "v1", endpoint]:
                query = dict(parse_qsl(url.query))
        services.log.append((endpoint, query, services.monotonic()))
        if services.faults and (fault := services.faults.pop(0)):
            return fault(self)
        if (body := getattr(services, endpoint)(**query)) is None:
            return self.reply(404, "no content available")
        services.edits.get(endpoint, lambda body: None)(body)
        self.reply(200, json.dumps(body))

    def do_CONNECT(self):
        self.reply(407)

    def reply(self, status, text="", headers=None):
        self.send_response(status)
        for name, value in ({"Content-Length": len(text.encode())} | (headers or {})).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(text.encode())

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def services(monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.services = Services()
        monkeypatch.setenv("PPALIB_DOWNLOAD_URL", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(client, "time", server.services)
        monkeypatch.setattr(run, "_now", lambda: server.services.now)
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        yield server.services
        server.shutdown()


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "data"


@pytest.fixture
def fetch(folder):
    def download(start="2024-02", end=None, zone="DE-LU", source="energy-charts"):
        return run.download(folder, start, end or start, zone, source)

    return download


@pytest.fixture
def read(folder):
    return lambda name: pd.read_csv(folder / f"download-{name}.csv", skiprows=1, index_col=0)
