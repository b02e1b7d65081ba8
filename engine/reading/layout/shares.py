"""The standards of proof in the layout rules. The less a cell says for itself, the higher the one it must meet."""

_HALF = 0.5
_BULK = 0.75  # leaves room for totals, notes and gaps
_NEARLY_ALL = 0.9  # leaves room for a mistyped label or a stray number


def most(count: float, of: float = 1) -> bool:
    """Tell whether `count` is more than half. Without `of`, it is a share, as in the other three."""
    return bool(count > _HALF * of)


def half(count: float, of: float = 1) -> bool:
    """Tell whether `count` is half or more."""
    return bool(count >= _HALF * of)


def the_bulk(count: float, of: float = 1) -> bool:
    return bool(count >= _BULK * of)


def nearly_all(count: float, of: float = 1) -> bool:
    return bool(count >= _NEARLY_ALL * of)
