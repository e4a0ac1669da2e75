"""Asking one FDSN data centre, through ObsPy, with retries and with replies checked."""

import io
import re
import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import obspy
from obspy.clients.fdsn import Client
from obspy.clients.fdsn.header import (
    URL_MAPPINGS,
    FDSNBadRequestException,
    FDSNForbiddenException,
    FDSNNoDataException,
    FDSNUnauthorizedException,
)

from gcx.core.errors import GcxError, suggest

# Seconds to wait before each further attempt.
PAUSES = (1.0, 4.0)


class ServiceError(GcxError):
    """A data centre gave no usable answer; asking again later may work."""


class RestrictedError(ServiceError):
    """A data centre keeps these data to those with an account."""


class Reply(NamedTuple):
    """What was sent, and what ObsPy makes of it."""

    content: bytes
    parsed: Any


class Service:
    """A data centre, by ObsPy's short name or by URL. Each query gives None for "no data"."""

    def __init__(self, name: str, *, timeout: float) -> None:
        self.name = name
        if "://" not in name and name.upper() not in URL_MAPPINGS:
            raise GcxError(
                f"'{name}' is neither a URL nor a known data centre: {suggest(name, URL_MAPPINGS)}"
            )
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                # Only the standard's own parameters are used, so there is nothing to discover.
                self._client = Client(
                    re.sub(r"/fdsnws(/.*)?$", "", name), timeout=timeout, _discover_services=False
                )
        except ValueError:
            raise GcxError(
                f"'{name}' is not a data centre's address: write it as https://host."
            ) from None

    def events(self, **query: Any) -> Reply | None:
        return self._ask(self._client.get_events, obspy.read_events, "QUAKEML", query)

    def stations(self, **query: Any) -> Reply | None:
        return self._ask(self._client.get_stations, obspy.read_inventory, "STATIONXML", query)

    def waveforms(self, **query: Any) -> Reply | None:
        return self._ask(self._client.get_waveforms, obspy.read, "MSEED", query)

    def _ask(
        self, send: Callable[..., Any], read: Callable[..., Any], kind: str, query: dict[str, Any]
    ) -> Reply | None:
        for pause in (0, *PAUSES):
            time.sleep(pause)
            buffer = io.BytesIO()
            try:
                send(**query, filename=buffer)
            except FDSNNoDataException:
                return None
            except (FDSNUnauthorizedException, FDSNForbiddenException):
                raise RestrictedError(f"{self.name} asks for an account") from None
            except FDSNBadRequestException as error:
                raise ServiceError(f"{self.name} refuses the request ({_brief(error)})") from None
            except Exception as error:  # Of sockets, HTTP, gzip and ObsPy, with no common base.
                if "HTTP code: 404" in str(error):  # The standard's other way to say "no data".
                    return None
                fault = _brief(error)
                continue
            if not (content := buffer.getvalue()):
                return None
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    parsed = read(io.BytesIO(content), format=kind)
            except Exception:  # ObsPy's readers raise every kind.
                fault = f"its reply is not {kind}"
                continue
            return Reply(content, parsed) if len(parsed) else None
        raise ServiceError(f"{self.name} failed {len(PAUSES) + 1} times ({fault})")


def _brief(error: Exception) -> str:
    """A server's own words, without its control characters or its length."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(error))
    text = re.sub(r"Bad request\. If you .*? developers\.|Detailed response of server:", "", text)
    return " ".join(text.split())[:160] or type(error).__name__
