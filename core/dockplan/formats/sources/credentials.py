"""A feed's key, password and headers, which go only to the host that they were given for."""

import base64
from collections.abc import Mapping
from urllib.parse import unquote, urlsplit

from dockplan.errors import InputError

_USUAL_PORTS = {"http": 80, "https": 443}


class Credentials:
    """Those in and beside the address that the user gave."""

    def __init__(self, url: str, headers: Mapping[str, str]) -> None:
        self._origin = _origin_of(url)
        given = urlsplit(url)
        self._query = [part for part in given.query.split("&") if part]
        self._headers = {name: str(value) for name, value in headers.items()}
        if given.username is not None:
            login = f"{unquote(given.username)}:{unquote(given.password or '')}"
            self._headers.setdefault("Authorization", f"Basic {base64.b64encode(login.encode()).decode()}")

    def headers_for(self, url: str) -> dict[str, str]:
        return self._headers if self._trusts(url) else {}

    def with_key(self, url: str) -> str:
        """An address that the feed lists, with the user's query: gbfs.json seldom repeats the key."""
        if not self._trusts(url):
            return url
        address = urlsplit(url)
        own = [part for part in address.query.split("&") if part]
        names = {part.partition("=")[0] for part in own}
        lacking = [part for part in self._query if part.partition("=")[0] not in names]
        return address._replace(query="&".join(own + lacking)).geturl()

    def advice_for(self, url: str) -> str:
        """What to tell a user whom the server at `url` has turned away."""
        if not (self._headers or self._query):
            return "It may need a key, in the address or as a header."
        if self._trusts(url):
            return "Check the key or header."
        return "It is another host than the one you gave, so it was not sent your key. Open its address directly."

    def _trusts(self, url: str) -> bool:
        scheme, host, port = self._origin
        is_upgrade = (scheme, port) == ("http", 80) and _origin_of(url) == ("https", host, 443)
        return _origin_of(url) == self._origin or is_upgrade


def _origin_of(url: str) -> tuple[str, str | None, int | None]:
    try:
        address = urlsplit(url)
        # Parsers disagree on where the host ends after a backslash.
        if "\\" not in address.netloc:
            return address.scheme, address.hostname, address.port or _USUAL_PORTS.get(address.scheme)
    except ValueError:
        pass
    raise InputError("The address is malformed. In a password, write / as %2F, ? as %3F and # as %23.")
