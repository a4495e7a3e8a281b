"""All that a page shows. It lives in the browser, so users never share it, and it is never trusted."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, ValidationError

from ...catalog.presets import opening, preset
from ...errors import InputError
from ...language import tr
from ...model.validation import plain
from ...scenarios.scenario import Scenario

FIRST_PRESET = "two-clusters"
MOST_PINS = 5
_LARGEST_EXACT = 2**53
Option = bool | int | float | str


def _scenario(value: Any) -> Scenario:
    if isinstance(value, Scenario):
        return value
    run = value.get("run") if isinstance(value, dict) else None
    if isinstance(run, dict) and re.fullmatch("[0-9]{16,19}", str(run.get("seed"))):
        value = value | {"run": run | {"seed": int(run["seed"])}}
    # With no folder, nothing that a browser sends can make the server read a file.
    return Scenario.from_dict(value, folder=None)


def _for_browser(scenario: Scenario) -> dict[str, Any]:
    """JavaScript would round a long seed, so that travels as text."""
    data = scenario.to_dict()
    if scenario.run.seed > _LARGEST_EXACT:
        data["run"]["seed"] = str(scenario.run.seed)
    return data


Sent = Annotated[Scenario, PlainValidator(_scenario)]


class Place(BaseModel):
    """A step of a lesson, and the prediction made there."""

    model_config = ConfigDict(frozen=True)
    name: str
    step: int = Field(default=0, ge=0)
    answer: int | None = Field(default=None, ge=0)


class State(BaseModel):
    """`options` are by view. A tie is a path without its group, set in all groups at once.

    `counts` is a table from the field, as `observed` takes it.
    """

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)
    scenario: Sent
    view: str = "dynamics"
    options: dict[str, dict[str, Option]] = Field(default_factory=dict, max_length=50)
    ties: list[str] = Field(default_factory=list, max_length=1000)
    pins: list[Sent] = Field(default_factory=list, max_length=MOST_PINS)
    lesson: Place | None = None
    counts: dict[str, Any] | None = None

    @classmethod
    def from_dict(cls, data: object) -> State:
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            cause = error.errors()[0].get("ctx", {}).get("error")
            raise (
                cause
                if isinstance(cause, InputError)
                else InputError(tr("This is not a state of the dashboard."))
            ) from None

    @classmethod
    def opening(cls, scenario: Scenario, how: Mapping[str, Any]) -> State:
        """Time is shown from its start. A link without that option shows the long run."""
        view, options = how.get("view", "dynamics"), dict(how.get("other_views", {}))
        options[view] = how.get("options", {})
        options["dynamics"] = {"when": "start", **options.get("dynamics", {})}
        return cls(
            scenario=scenario,
            view=view,
            options=options,
            ties=how.get("ties", []),
        )

    @classmethod
    def of_preset(cls, name: str = FIRST_PRESET) -> State:
        return cls.opening(preset(name), opening(name)).with_options("page", preset=name)

    def to_dict(self) -> dict[str, Any]:
        rest = {
            name: value if name == "counts" else plain(value)
            for name, value in self
            if name not in ("scenario", "pins") and value is not None
        }
        return {
            "scenario": _for_browser(self.scenario),
            **rest,
            "pins": list(map(_for_browser, self.pins)),
        }

    def but(self, **changes: Any) -> State:
        return self.model_copy(update=changes)

    def with_options(self, view: str | None = None, **values: Option | None) -> State:
        """None returns an option to its default."""
        view = view or self.view
        merged = self.options.get(view, {}) | values
        return self.but(
            options={**self.options, view: {k: v for k, v in merged.items() if v is not None}}
        )
