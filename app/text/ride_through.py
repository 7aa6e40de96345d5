"""The outcome of `[ride_through]`, in words."""

from skerry.app.text import words
from skerry.framework import Survival

_ROUND_HOURS = (1, 4, 8, 24, 48)


def loss(found: Survival) -> str:
    """Name what is lost, as in "grid and 2 units of diesel"."""
    return words.listed(
        [
            name if units is None else f"{words.counted(units, 'unit')} of {name}"
            for name, units in found.without.items()
        ]
    )


def figures(found: Survival) -> list[tuple[str, str]]:
    """Give its main figures, each after its label."""
    shares, is_capped = found.share_surviving, found.starts["hours"] >= found.hours
    rows = [
        ("From the worst start", _hours(found.least_hours, bool(is_capped.all()))),
        ("Mean of all starts", _hours(found.mean_hours, bool(is_capped.any()))),
    ]
    return rows + [
        (f"Starts that last {words.counted(hours, 'hour')}", _share(shares[hours - 1]))
        for hours in (*(h for h in _ROUND_HOURS if h < found.hours), found.hours)
    ]


def _hours(hours: float, may_be_more: bool) -> str:
    return f"{hours:,.2f}".rstrip("0").rstrip(".") + " h" + " or more" * may_be_more


def _share(share: float) -> str:
    """Write a share so that it reads 100% only if no start fails."""
    return "over 99.9%" if 0.999 < share < 1 else words.percent(share)
