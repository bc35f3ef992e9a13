"""What stands before the server: the address that users type, and the proxy that answers there."""

import ipaddress
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from railrams.exceptions import InputError
from railrams.i18n.messages import say

_USUAL_PORTS = {"http": 80, "https": 443}


class PublicAddress(NamedTuple):
    #: Both as a browser sends them.
    origin: str
    host: str


def normalised(url: str) -> PublicAddress:
    """A browser writes the host in lower-case ASCII, and no usual port. Any other spelling fails each form."""
    wrong = InputError(say("--url takes an address without a path, such as https://rams.example.org."))
    try:
        parts = urlsplit(url.strip())
        host, port = (parts.hostname or "").encode("idna").decode("ascii"), parts.port
    except ValueError:
        raise wrong from None
    has_more = parts.path.strip("/") or parts.query or parts.fragment or "@" in parts.netloc
    if parts.scheme not in _USUAL_PORTS or not host or has_more:
        raise wrong
    if ":" in host:
        host = f"[{host}]"
    ending = "" if port in (None, _USUAL_PORTS[parts.scheme]) else f":{port}"
    return PublicAddress(f"{parts.scheme}://{host}{ending}", host.rstrip("."))


def trusting(proxy: str | None) -> dict[str, Any]:
    """Waitress's options. The client's address is the last that this proxy names: the one that it added."""
    if proxy is None:
        return {}
    try:
        address = ipaddress.ip_address(proxy.strip().strip("[]"))
    except ValueError:
        raise InputError(
            say("--proxy takes the IP address from which the proxy connects, such as 127.0.0.1.")
        ) from None
    return {"trusted_proxy": str(address), "trusted_proxy_count": 1, "trusted_proxy_headers": {"x-forwarded-for"}}
