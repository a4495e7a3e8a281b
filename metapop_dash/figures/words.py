"""Words and numbers that several figures share."""

from ..language import decimal, mark, tr


def with_error(value: float | None, error: float | None, form: str = ".3f") -> str:
    """Digits are added where rounding would hide which side of 1 a number is on."""
    if value is None:
        return "–"
    if abs(value) >= 1e6:
        form = ".3e"
    elif not error and 1e-9 < abs(value - 1) < 5e-4 and form == ".3f":
        form = ".6f"
    return decimal(value, form) + (
        f" ± {decimal(error, form if error >= 5e-4 else '.1g')}" if error else ""
    )


def no_transverse_direction() -> str:
    return tr("Every group is a single site, so there is no transverse direction.")


_OUTCOMES = {
    "extinct": mark("extinction"),
    "diverged": mark("divergence"),
    "unsettled": mark("not settled"),
    "underflow": mark("underflow"),
    "fixed_point": mark("fixed point"),
    "periodic": mark("long cycle"),
    "quasiperiodic": mark("quasiperiodic"),
    "chaotic": mark("chaotic"),
}


def outcome_name(status: str, regime: str | None, period: int | None) -> str:
    if status == "ok" and period and period > 1:
        return tr("period {period}", period=period)
    if status != "ok":
        return tr(_OUTCOMES[status])
    return tr(_OUTCOMES[regime or "unsettled"])


def some(items: list[str], most: int = 12) -> str:
    listed = ", ".join(items[:most])
    return (
        listed if len(items) <= most else f"{listed}, {tr('… ({count} in all)', count=len(items))}"
    )


def percent(share: float) -> str:
    """Never 0% or 100% by rounding."""
    digits = 0 if share in (0, 1) or 0.095 <= share <= 0.99 else 1 if 0.001 <= share <= 0.999 else 3
    return f"{decimal(100 * share, f'.{digits}f')}%"


def with_clusters(name: str, clusters: float | None) -> str:
    if clusters == 1:
        return tr("{name}, in step", name=name)
    return tr("{name}, {count} clusters", name=name, count=round(clusters)) if clusters else name
