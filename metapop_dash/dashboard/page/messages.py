"""What the browser and the server say to each other in a turn."""

from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from ..computing.backend import Status


class Message(BaseModel):
    """`shown` names what the page already has in each region, so that it is not sent again.

    `unfolded` names the folded sections that have been opened; None asks for them all.
    """

    model_config = ConfigDict(allow_inf_nan=False)
    serial: int = 0
    tab: str = Field(default="", max_length=64)
    state: Any = None
    edits: list[tuple[str, Any]] = Field(default_factory=list, max_length=200)
    shown: dict[str, str] = Field(default_factory=dict)
    width: float = Field(default=1000, ge=50, le=20_000)
    height: float = Field(default=520, ge=0, le=20_000)
    dark: bool = False
    presenting: bool = False
    paused: bool = False
    unfolded: list[str] | None = Field(default=None, max_length=1000)


@dataclass
class Reply:
    """`regions` holds rebuilt parts of the page, and `values` what each widget shows.

    `changed` holds what is sent only when it is new: the state, its link, the figure, its
    movie and its list, and the gallery's index.
    """

    serial: int
    view: str = ""
    about: str = ""
    covers: str = ""
    questions: list[Any] = field(default_factory=list)
    title: str = ""
    asking: bool = False
    clickable: bool = False
    stale: bool = False
    searching: bool = False
    rest_ms: int = 0
    status: Status = field(default_factory=Status)
    banner: dict[str, Any] | None = None
    problem: dict[str, str] | None = None
    notices: list[str] = field(default_factory=list)
    edit_notices: list[str] = field(default_factory=list)
    shown: dict[str, str] = field(default_factory=dict)
    regions: dict[str, Any] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict)
    changed: dict[str, Any] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        data = dict(vars(self))
        return vars(data.pop("status")) | data.pop("changed") | data  # type: ignore[no-any-return]
