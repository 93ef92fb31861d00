"""Ask a service for JSON: at its pace, again after a passing failure, and with one message for the rest."""

import json
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit

import requests
import tenacity
from urllib3.exceptions import InvalidHeader, MaxRetryError
from urllib3.util import Retry

from ppalib.errors import InputError

OVERRIDE = "PPALIB_DOWNLOAD_URL"
ATTEMPTS = 6
TIMEOUT = 120.0  # seconds of silence
LONGEST_WAIT = 600  # seconds; a service that asks for more has closed its door for now


@dataclass(frozen=True)
class Service:
    """A web service, and the pause [s] that it wants between two requests to one endpoint."""

    name: str
    address: str
    pause: float

    def base(self) -> str:
        """Its address, or its name in lower case under ``PPALIB_DOWNLOAD_URL``."""
        if not (override := os.environ.get(OVERRIDE)):
            return self.address
        try:
            parts = urlsplit(override)
            valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            valid = False
        if not valid:
            raise InputError(f"{OVERRIDE} must be an address that starts with http:// or https://")
        return f"{override.rstrip('/')}/{self.name.lower()}"


class TooSlowError(InputError):
    """The answer took too long, and a client that `can_split` should ask for less."""


class _Passing(Exception):
    """A failure that may go away, and how long [s] the service asked us to wait."""

    def __init__(self, cause: str, wait: float = 0) -> None:
        super().__init__(cause)
        self.wait = wait


def _backoff(state: tenacity.RetryCallState) -> float:
    failure = state.outcome.exception() if state.outcome else None
    return max(2.0 * 2**state.attempt_number, getattr(failure, "wait", 0))


def _retry_after(response: requests.Response) -> float:
    try:
        return Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
    except InvalidHeader:
        return 0


def _why_not(error: OSError) -> str:
    """Why no connection came about: the CA bundle, the proxy, the certificate or the network."""
    variable = next((name for name in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE") if os.environ.get(name)), None)
    if refusal := re.search(r"Tunnel connection failed: (\d+)", str(error)):
        wants = "a user name and password in HTTPS_PROXY" if refusal[1] == "407" else "this host to be allowed"
        return f"the proxy refused the connection with HTTP {refusal[1]}; it needs {wants}"
    if variable and re.search(r"CA certificate bundle|NO_CERTIFICATE|PEM lib", str(error)):
        return f"{variable} names {os.environ[variable]}, which is not a file of PEM certificates"
    if isinstance(error, requests.exceptions.ProxyError):
        return "the proxy does not answer; check HTTPS_PROXY"
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        if variable:
            return f"its certificate was not accepted by those in {variable}, {os.environ[variable]}"
        return "its certificate was not accepted; REQUESTS_CA_BUNDLE can name your company's"
    return f"check the network, HTTPS_PROXY and {OVERRIDE}"


def _decode(service: Service, response: requests.Response) -> Any:
    status, body = response.status_code, response.content.strip()
    is_page = body.startswith(b"<")
    excerpt = "" if is_page else " ".join(body[:200].decode(errors="replace").split())
    cause = f"HTTP {status} {''.join(filter(str.isprintable, excerpt))}".strip()
    if status in (408, 429) or status >= 500:
        if (wait := _retry_after(response)) > LONGEST_WAIT:
            raise InputError(f"{service.name} asks for a pause of {wait / 60:.0f} minutes; run this again then")
        raise _Passing(cause, wait)
    if status in (204, 404):  # how Energy-Charts and SMARD say that they have no such data
        return None
    if status != 200:
        raise InputError(f"{service.name} refused the request: {cause}")
    try:
        return json.loads(body)
    except ValueError:
        if body[:1] in (b"", b"{"):
            raise _Passing("the answer was cut off") from None
        what = "a web page" if is_page else "something else"
        raise InputError(f"{service.name} sent {what} instead of JSON; is a proxy or login in the way?") from None


@dataclass(frozen=True)
class Client:
    """One connection pool, and the time at which each endpoint was last asked.

    With `can_split`, a request that times out is not repeated, but raises `TooSlowError`.
    """

    session: requests.Session
    asked: dict[tuple[str, str], float] = field(default_factory=dict)
    can_split: bool = False

    def get(self, service: Service, path: str, **query: str | float) -> Any:
        """The decoded answer, or None if the service has no such data."""
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(_Passing),
            stop=tenacity.stop_after_attempt(ATTEMPTS),
            wait=_backoff,
            sleep=time.sleep,
            reraise=True,
        )
        try:
            return retrying(self._attempt, service, path, query)
        except _Passing as failure:
            raise InputError(
                f"{service.name} failed {ATTEMPTS} times ({failure}); run this again later to resume"
            ) from None

    def _attempt(self, service: Service, path: str, query: dict[str, str | float]) -> Any:
        url, endpoint = f"{service.base()}/{path}", (service.name, path.split("/")[0])
        if endpoint in self.asked:
            time.sleep(max(0.0, self.asked[endpoint] + service.pause - time.monotonic()))
        self.asked[endpoint] = time.monotonic()
        try:
            response = self.session.get(url, params=query, timeout=TIMEOUT)
        except requests.Timeout as error:
            if self.can_split and isinstance(error, requests.ReadTimeout):
                raise TooSlowError(f"{service.name} gave no answer in time") from None
            raise _Passing("no answer in time") from None
        except (requests.exceptions.ChunkedEncodingError, requests.exceptions.ContentDecodingError):
            raise _Passing("the answer was cut off") from None
        except OSError as error:
            # requests wraps a MaxRetryError when it never got through, and another error when the line broke.
            if type(error) is requests.ConnectionError and not isinstance(error.args[0], MaxRetryError):
                raise _Passing("the connection broke") from None
            raise InputError(f"cannot reach {service.name} at {urlsplit(url).hostname}: {_why_not(error)}") from None
        if self.can_split and response.status_code in (408, 504, 524):
            raise TooSlowError(f"{service.name} gave no answer in time")
        return _decode(service, response)


@contextmanager
def understanding(service: Service) -> Iterator[None]:
    """Turn a failure to read an answer into one message."""
    try:
        yield
    except InputError:
        raise
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"the answer of {service.name} is not in its published form: {cause}") from None
