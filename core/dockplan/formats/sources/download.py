"""Fetches a file, or the documents of a GBFS feed, within limits of time, tries and size."""

import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from urllib.parse import urljoin

from dockplan.errors import InputError
from dockplan.formats.hints import Hints
from dockplan.formats.sources import gbfs, limits
from dockplan.formats.sources.gathering import File, Scratch, gather
from dockplan.formats.sources.records import load_json
from dockplan.layers.account import Account

SILENCE_S = 10
WHOLE_S = 120
PAUSES_S = (0.5, 1.5)


class _WorthRetrying(InputError):
    pass


def is_url(source: object) -> bool:
    return isinstance(source, str) and source.lower().startswith(("http://", "https://"))


def public_part(url: str) -> str:
    """Without the password or query, where keys live. This is what messages and reports show."""
    scheme, _, rest = url.partition("://")
    host, slash, path = rest.partition("?")[0].partition("/")
    return f"{scheme}://{host.rpartition('@')[2]}{slash}{path}"


def fetch(url: str, scratch: Scratch, check: Callable[[], None], account: Account) -> list[File]:
    files = gather(_download(url, scratch, check), scratch)
    if len(files) != 1 or files[0].format != "json":
        return files
    document = load_json(files[0].path, Hints(), Account())
    feed = gbfs.feed_of(document)
    if feed == "gbfs":
        urls = {name: urljoin(url, address) for name, address in gbfs.feed_urls(document).items() if name in gbfs.FEEDS}
    elif feed in gbfs.FEEDS[:2] and str(feed) in url:
        urls = {name: name.join(url.rsplit(str(feed), 1)) for name in gbfs.FEEDS[:2] if name != feed}
    else:
        return files
    for name, address in urls.items():
        try:
            files += gather(_download(address, scratch, check), scratch)
        except InputError as error:
            if feed == "gbfs" and name != "system_information":
                raise InputError(f"Its {name} at {public_part(address)} did not load. {error}") from None
            account.remark(f"Its {name} did not load. {error}")
    return files


def _download(url: str, scratch: Scratch, check: Callable[[], None]) -> Path:
    if not is_url(url):
        raise InputError("Only http and https addresses are followed.")
    path = scratch.new_file("download")
    for pause_s in (*PAUSES_S, None):
        check()
        try:
            _try_once(url, path, check)
            break
        except _WorthRetrying as error:
            if pause_s is None:
                raise InputError(f"{error} Tried {len(PAUSES_S) + 1} times.") from None
            time.sleep(pause_s)
    return path


def _try_once(url: str, path: Path, check: Callable[[], None]) -> None:
    import requests
    import urllib3

    deadline = time.monotonic() + WHOLE_S
    headers = {"User-Agent": f"Dockplan/{version('dockplan')}"}
    try:
        with requests.Session() as session, path.open("wb") as file:
            session.max_redirects = 5
            response = session.get(url, headers=headers, timeout=SILENCE_S, stream=True)
            if not response.ok:
                passing = response.status_code >= 500 or response.status_code == 429
                raise (_WorthRetrying if passing else InputError)(f"The server answered {response.status_code}.")
            declared = response.headers.get("Content-Length", "")
            limits.hold(int(declared) if declared.isdecimal() else 0, limits.MOST_DOWNLOAD_BYTES, "bytes a download")
            # read1 returns whatever has come, so a server that drips cannot outlast the deadline.
            while block := response.raw.read1(1 << 18, decode_content=True):
                check()
                file.write(block)
                limits.hold(file.tell(), limits.MOST_DOWNLOAD_BYTES, "bytes a download")
                if time.monotonic() > deadline:
                    raise InputError(f"The download took more than {WHOLE_S} s. Save it yourself, and open the file.")
    except (requests.Timeout, urllib3.exceptions.TimeoutError):
        raise _WorthRetrying(f"The server did not answer in {SILENCE_S} s.") from None
    except requests.exceptions.SSLError:
        raise InputError("The server's certificate is not trusted.") from None
    except (requests.ConnectionError, urllib3.exceptions.HTTPError):
        raise _WorthRetrying("The server cannot be reached, or broke off.") from None
    except requests.RequestException as error:
        raise InputError(f"The address cannot be followed ({type(error).__name__}).") from None
