"""Values that follow other values, by a formula of addresses."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

from skerry.framework.core import formulas
from skerry.framework.core.arrays import Number
from skerry.framework.core.errors import located

Links = Mapping[str, Any]
"""By address, a formula."""


def reads(links: Links) -> dict[str, tuple[str, ...]]:
    """The addresses that each link reads, with the links in the order in which they apply."""
    found = {}
    with located("links", "."):
        for address, text in links.items():
            with located(address):
                found[address] = formulas.parse(text).names
        return {address: found[address] for address in formulas.in_order(found)}


def followers(links: Links, addresses: Collection[str]) -> dict[str, set[str]]:
    """Each linked address that follows any of these, however indirectly, and which it follows."""
    found: dict[str, set[str]] = {}
    for address, names in reads(links).items():
        if causes := {n for n in names if n in addresses}.union(*(found.get(n, ()) for n in names)):
            found[address] = causes
    return found


def values(links: Links, value_at: Callable[[str], Number]) -> dict[str, Number]:
    """The value of each linked address, given a function for those of the others."""
    found: dict[str, Number] = {}
    for address in reads(links):
        with located(f"links.{address}"):
            formula = formulas.parse(links[address])
            found[address] = formula(lambda name: found[name] if name in found else value_at(name))
    return found
