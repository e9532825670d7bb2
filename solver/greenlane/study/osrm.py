"""A client for the table service of an OSRM server. There is no default server."""

import hashlib
import http.client
import json
import os
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from math import inf
from pathlib import Path
from typing import Any, NoReturn
from urllib.parse import urlsplit

import numpy as np
from platformdirs import user_cache_path

from greenlane.study.problems import Problem, StudyError

# osrm-routed's default for --max-table-size. A server that allows fewer says TooBig, and blocks are halved.
BLOCK_POINTS = 100
# OSRM moves a point to the nearest road, however far. Beyond this, the point is outside the server's map.
FARTHEST_SNAP_M = 10_000
CACHE_DAYS = 30
_CACHE_VERSION = 1
_LARGEST_REPLY = 5_000_000
_PASSING_FAULTS = (429, 500, 502, 503, 504)


def _cache_folder() -> Path:
    home = os.environ.get("GREENLANE_HOME")
    return (Path(home) if home else user_cache_path("greenlane")) / "osrm"


class _TooBig(Exception):
    """The server wants smaller requests."""


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """Customers' positions go only to the address that was given."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


@dataclass
class Osrm:
    """`address` is the server's, such as http://localhost:5000, or its table service's, with a profile."""

    address: str
    timeout: float = 30.0
    retries: int = 3
    pause: float = 0.5
    deadline: float = inf
    block_points: int = BLOCK_POINTS
    cache: Path = field(default_factory=_cache_folder)

    def __post_init__(self) -> None:
        address = self.address.strip()
        address = (address if "://" in address else f"http://{address}").rstrip("/")
        try:
            parts = urlsplit(address)
            usable = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
        except ValueError:
            usable = False
        if not usable or not address.isascii() or set(address) & set("?#@ "):
            remedy = "Write it as http://localhost:5000, with no query and no password."
            raise StudyError([Problem("OSRM", "This is not a server's address.", remedy)])
        self.host = parts.netloc
        self._service = address if "/table/v1/" in address else f"{address}/table/v1/driving"
        direct = (
            [urllib.request.ProxyHandler({})] if parts.hostname in ("localhost", "127.0.0.1", "::1") else []
        )
        self._opener = urllib.request.build_opener(_NoRedirects, *direct)
        self._forget_old()

    def table(
        self, sources: np.ndarray, targets: np.ndarray, advance: Callable[[int], None] = lambda pairs: None
    ) -> np.ndarray:
        """[0] is km and [1] hours, from each source to each target (rows of lat, lon); NaN without a road."""
        result = np.full((2, len(sources), len(targets)), np.nan)
        while True:
            height = min(len(sources), max(self.block_points // 2, self.block_points - len(targets)))
            width = self.block_points - height
            try:
                for top in range(0, len(sources), height):
                    for left in range(0, len(targets), width):
                        block = self._block(sources[top : top + height], targets[left : left + width])
                        result[:, top : top + height, left : left + width] = block
                        advance(block[0].size)
            except _TooBig:
                if self.block_points <= 2:
                    self._fail("It refuses even one pair as too big.", "Raise its --max-table-size.")
                self.block_points = max(min(self.block_points, len(sources) + len(targets)) // 2, 2)
            else:
                return result

    def _block(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        points = ";".join(f"{lon:.6f},{lat:.6f}" for lat, lon in (*sources, *targets))
        numbers = [str(number) for number in range(len(sources) + len(targets))]
        url = (
            f"{self._service}/{points}?sources={';'.join(numbers[: len(sources)])}"
            f"&destinations={';'.join(numbers[len(sources) :])}&annotations=distance,duration"
        )
        shape = (2, len(sources), len(targets))
        saved = self.cache / f"v{_CACHE_VERSION}-{hashlib.sha256(url.encode()).hexdigest()[:40]}.npy"
        with suppress(OSError, ValueError, EOFError):
            return np.load(saved).reshape(shape)
        reply = self._ask(url)
        if reply["code"] in ("NoTable", "NoSegment"):
            return self._around_the_gap(sources, targets)
        block = self._values(reply, shape)
        with suppress(OSError):
            self.cache.mkdir(parents=True, exist_ok=True)
            np.save(saved, block)
        return block

    def _around_the_gap(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """One point off the map fails its whole block, so halve until that point stands alone."""
        if len(sources) > 1 and len(sources) >= len(targets):
            return np.concatenate([self._block(half, targets) for half in np.array_split(sources, 2)], axis=1)
        if len(targets) > 1:
            return np.concatenate([self._block(sources, half) for half in np.array_split(targets, 2)], axis=2)
        return np.full((2, 1, 1), np.nan)

    def _values(self, reply: dict[str, Any], shape: tuple[int, int, int]) -> np.ndarray:
        if "distances" not in reply:
            self._fail("Its answer has no distances.", "Use OSRM 5.20 or later.")
        try:
            block = np.array([reply["distances"], reply["durations"]], dtype=float)
            if block.shape != shape or np.isinf(block).any():
                raise ValueError
            for axis, side in ((1, "sources"), (2, "destinations")):
                for position, waypoint in enumerate(reply.get(side) or ()):
                    if waypoint.get("distance", 0) > FARTHEST_SNAP_M:
                        np.moveaxis(block, axis, 0)[position] = np.nan
        except (KeyError, ValueError, TypeError, AttributeError, IndexError):
            self._fail(
                "Its answer is not the table that was asked for.", "Check that this is an OSRM server."
            )
        # Two points on one stretch of road can come out a few centimetres below zero.
        return np.maximum(block, 0) / np.array([1000.0, 3600.0])[:, None, None]

    def _ask(self, url: str) -> dict[str, Any]:
        fault = ""
        for attempt in range(self.retries + 1):
            time.sleep(max(min(self.pause * (2**attempt - 1), self.deadline - time.monotonic()), 0))
            if (left := self.deadline - time.monotonic()) <= 0:
                self._fail(
                    "The time limit ran out while asking it.", "Run again: its answers so far are kept."
                )
            try:
                status, body = self._get(url, min(self.timeout, left))
            except (OSError, http.client.HTTPException, UnicodeError) as error:
                fault = str(getattr(error, "reason", error)) or type(error).__name__
                continue
            if status not in _PASSING_FAULTS:
                return self._reply(status, body)
            fault = f"HTTP status {status}"
        message = f"It gave no answer in {self.retries + 1} attempts ({fault})."
        return self._fail(message, "Check the address, and that the server is running.")

    def _get(self, url: str, timeout: float) -> tuple[int, bytes]:
        request = urllib.request.Request(url, headers={"User-Agent": "Greenlane"})
        try:
            with self._opener.open(request, timeout=timeout) as response:
                return response.status, response.read(_LARGEST_REPLY)
        except urllib.error.HTTPError as error:
            with error:
                return error.code, error.read(_LARGEST_REPLY)

    def _reply(self, status: int, body: bytes) -> dict[str, Any]:
        if status in (413, 414):
            raise _TooBig
        try:
            reply = json.loads(body)
            code = reply["code"]
        except (ValueError, KeyError, TypeError):
            self._fail(f"Its answer (HTTP status {status}) is not OSRM's.", "Check the address.")
        if code == "TooBig":
            raise _TooBig
        if code not in ("Ok", "NoTable", "NoSegment"):
            message = f"It refused the request: {str(code)[:40]}, {str(reply.get('message', ''))[:200]}."
            self._fail(message, "Check the address and the server's version.")
        return reply

    def _forget_old(self) -> None:
        with suppress(OSError):
            for path in self.cache.glob("v*.npy"):
                if time.time() - path.stat().st_mtime > CACHE_DAYS * 86_400:
                    path.unlink()

    def _fail(self, message: str, remedy: str) -> NoReturn:
        raise StudyError([Problem(f"OSRM at {self.host}", message, remedy)]) from None
