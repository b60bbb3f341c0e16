"""Who may ask without a key."""

import ipaddress

from tanglewalk_worker.base.settings import Config


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower().removesuffix(".") == "localhost"


def needs_keys(settings: Config) -> bool:
    return settings.require_keys or not is_loopback(settings.host)
