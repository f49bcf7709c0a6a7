"""Fetches a file, or the documents of a GBFS feed, within limits of time, tries and size."""

import re
import time
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urljoin

from dockplan.errors import InputError
from dockplan.formats.hints import Hints, Question
from dockplan.formats.sources import gbfs, limits
from dockplan.formats.sources.credentials import Credentials
from dockplan.formats.sources.gathering import File, Scratch, gather
from dockplan.formats.sources.records import load_json
from dockplan.layers.read_log import ReadLog

if TYPE_CHECKING:
    import requests

SILENCE_S = 10
WHOLE_S = 120
PAUSES_S = (0.5, 1.5)
LONGEST_WAIT_S = 60
"""For a server that says when to come back."""
_MOST_REDIRECTS = 5


class Busy(InputError):
    """A failure that may pass. `wait_s` is how long the server asked to be left alone."""

    def __init__(self, message: str, wait_s: float = 0) -> None:
        super().__init__(message)
        self.wait_s = wait_s


def is_url(source: object) -> bool:
    return isinstance(source, str) and source.lower().startswith(("http://", "https://"))


def public_part(url: str) -> str:
    """Without the password or query, where keys live. This is what messages and reports show."""
    scheme, _, rest = url.partition("://")
    host, slash, path = re.split(r"[?#;]", re.sub(r"^[^/?#]*@", "", rest))[0].partition("/")
    return f"{scheme}://{host}{slash}{path}"


def fetch(
    url: str,
    headers: Mapping[str, str],
    scratch: Scratch,
    check: Callable[[], None],
    log: ReadLog,
    kind: str | None = None,
) -> list[File]:
    """Return the files at an address. One document of a GBFS feed brings in the others that the kind needs."""
    credentials = Credentials(url, headers)
    files = gather(download(url, credentials, scratch, check), scratch)
    if len(files) != 1 or files[0].format != "json":
        return files
    document = load_json(files[0].path, Hints(), ReadLog())
    feed = gbfs.feed_of(document)
    for name, address in other_feeds(url, document).items():
        if name in gbfs.VEHICLE_FEEDS and kind != "vehicles":
            continue
        try:
            files += gather(download(credentials.with_key(address), credentials, scratch, check), scratch)
        except InputError as error:
            is_needed = name in (gbfs.VEHICLE_FEEDS if kind == "vehicles" else gbfs.FEEDS[:2] * (feed != "vehicles"))
            if feed == "gbfs" and is_needed:
                error.args = (f"Its {name} at {public_part(address)} did not load. {error}",)
                raise
            # An address that was only guessed need not exist.
            if feed == "gbfs" or is_needed:
                log.remark(f"Its {name} did not load. {error}")
    return files


def other_feeds(url: str, document: Any) -> dict[str, str]:
    """A system's other feeds: those that gbfs.json lists, or else guessed from a station feed's own address."""
    feed = gbfs.feed_of(document)
    if feed == "gbfs":
        urls = gbfs.feed_urls(document).items()
        return {name: urljoin(url, address) for name, address in urls if name in (*gbfs.FEEDS, *gbfs.VEHICLE_FEEDS)}
    if feed == "vehicles" and (own := next((name for name in gbfs.VEHICLE_FEEDS if name in url), None)):
        return {name: name.join(url.rsplit(own, 1)) for name in gbfs.FEEDS if name != "station_status"}
    if feed in gbfs.FEEDS[:2] and str(feed) in url:
        return {name: name.join(url.rsplit(str(feed), 1)) for name in gbfs.FEEDS if name != feed}
    return {}


def download(url: str, credentials: Credentials, scratch: Scratch, check: Callable[[], None]) -> Path:
    """One file, tried again while the failure may pass."""
    path = scratch.new_file("download")
    for pause_s in (*PAUSES_S, None):
        check()
        try:
            try_once(url, credentials, path, check)
            break
        except Busy as error:
            if error.wait_s > LONGEST_WAIT_S:
                raise Busy(f"{error} It asks to be tried again in {error.wait_s:,.0f} s.", error.wait_s) from None
            if pause_s is None:
                raise Busy(f"{error} Tried {len(PAUSES_S) + 1} times.", error.wait_s) from None
            pause(max(pause_s, error.wait_s), check)
    return path


def pause(seconds: float, check: Callable[[], None]) -> None:
    """Sleeps in short steps, so that Cancel is heard."""
    until = time.monotonic() + seconds
    while (left := until - time.monotonic()) > 0:
        check()
        time.sleep(min(left, 0.1))


def try_once(url: str, credentials: Credentials, path: Path, check: Callable[[], None], patience_s: float = 0) -> None:
    """Ask for a file once. `patience_s` is the further time for a server that must work its answer out."""
    import requests
    import urllib3

    deadline = time.monotonic() + WHOLE_S + patience_s
    try:
        with requests.Session() as session, path.open("wb") as file:
            response = _answer(session, url, credentials, SILENCE_S + patience_s)
            declared = response.headers.get("Content-Length", "")
            limits.hold(int(declared) if declared.isdecimal() else 0, limits.MOST_DOWNLOAD_BYTES, "bytes a download")
            # read1 returns whatever has come, so a server that drips cannot outlast the deadline.
            while block := response.raw.read1(1 << 18, decode_content=True):
                check()
                file.write(block)
                limits.hold(file.tell(), limits.MOST_DOWNLOAD_BYTES, "bytes a download")
                if time.monotonic() > deadline:
                    raise InputError(
                        f"The download took more than {WHOLE_S + patience_s:g} s. Save it yourself, and open the file."
                    )
    except (requests.Timeout, urllib3.exceptions.TimeoutError):
        raise Busy(f"The server did not answer in {SILENCE_S + patience_s:g} s.") from None
    except requests.exceptions.SSLError:
        raise InputError("The server's certificate is not trusted.") from None
    except (requests.ConnectionError, urllib3.exceptions.HTTPError):
        raise Busy("The server cannot be reached, or broke off.") from None
    except (requests.RequestException, UnicodeError) as error:
        raise InputError(f"The address cannot be followed ({type(error).__name__}).") from None


def _answer(session: "requests.Session", url: str, credentials: Credentials, timeout_s: float) -> "requests.Response":
    """Redirects are followed here, since requests would carry a key's header to another host."""
    # Or requests reads each redirect's whole body, with no limit, to prepare a next step that is not taken.
    session.resolve_redirects = lambda *_, **__: iter(())  # type: ignore[method-assign,assignment]
    for _ in range(_MOST_REDIRECTS + 1):
        if not is_url(url):
            raise InputError("Only http and https addresses are followed.")
        headers = {"User-Agent": f"Dockplan/{version('dockplan')}"} | credentials.headers_for(url)
        response = session.get(url, headers=headers, timeout=timeout_s, stream=True, allow_redirects=False)
        if not response.is_redirect:
            break
        response.close()
        url = urljoin(url, session.get_redirect_target(response))
    else:
        raise InputError(f"The address redirects more than {_MOST_REDIRECTS} times.")

    refusal = f"The server answered {response.status_code}."
    if response.status_code >= 500 or response.status_code == 429:
        raise Busy(refusal, _wait_s(response.headers.get("Retry-After", "")))
    if response.status_code in (401, 403):
        raise Question(f"{refusal} {credentials.advice_for(url)}", "header")
    if not response.ok:
        raise InputError(refusal)
    return response


def _wait_s(retry_after: str) -> float:
    """The header gives seconds, or a date."""
    if re.fullmatch(r"\d+(\.\d*)?", retry_after.strip()):
        return float(retry_after)
    try:
        moment = parsedate_to_datetime(retry_after)
    except ValueError:
        return 0
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds()
