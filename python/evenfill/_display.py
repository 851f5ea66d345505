"""The short texts that results show at a prompt."""

from collections.abc import Iterable

_ITEMS_SHOWN = 6


def shown(summary: str, verdict: str = "") -> str:
    return f"<evenfill.{summary}>" + (f"\n{verdict}" if verdict else "")


def percent(share: float) -> str:
    """An estimated share, to two digits."""
    return f"{float(f'{100 * share:.2g}'):g} %"


def listing(items: Iterable[object]) -> str:
    texts = [str(item) for item in items]
    more = len(texts) - _ITEMS_SHOWN
    return ", ".join(texts[:_ITEMS_SHOWN]) + (f" and {more} more" if more > 0 else "")
