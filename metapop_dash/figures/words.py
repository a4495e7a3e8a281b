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
