"""Settings declared once: ROS parameters and command-line options are made from these."""

from __future__ import annotations

import dataclasses
import numbers
from dataclasses import dataclass
from typing import Any, TypeVar

from prism_ros.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class Setting:
    """One field of a `Config`. Its type is its default's: bool, int, float, str or float tuple."""

    name: str
    default: Any
    description: str
    limits: tuple[float, float] | None = None  # inclusive; of each item for a tuple
    choices: tuple[str, ...] = ()

    def checked(self, value: Any) -> Any:
        """Return `value` in the setting's own type, or raise an InputError that names it."""
        if isinstance(self.default, tuple):
            if isinstance(value, str) or not hasattr(value, "__len__") or len(value) == 0:
                raise self._refusal("a list of numbers", value)
            return tuple(self._number(item, float) for item in value)
        kind = type(self.default)
        if kind in (int, float):
            return self._number(value, kind)
        if not isinstance(value, kind):
            raise self._refusal("true or false" if kind is bool else "text", value)
        if self.choices and value not in self.choices:
            raise self._refusal("one of " + ", ".join(self.choices), value)
        return value

    def _number(self, value: Any, kind: type) -> Any:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise self._refusal("a number", value)
        low, high = self.limits or (-1e300, 1e300)
        if not low <= float(value) <= high:  # also refuses NaN
            raise self._refusal(f"between {low:g} and {high:g}", value)
        if kind(value) != value:
            raise self._refusal("a whole number", value)
        return kind(value)

    def _refusal(self, wanted: str, value: Any) -> InputError:
        return InputError(f"{self.name} must be {wanted}, not {value!r}")


def setting(
    default: T,
    description: str,
    limits: tuple[float, float] | None = None,
    choices: tuple[str, ...] = (),
) -> T:
    """Declare a field of a `Config`."""
    metadata = {"description": description, "limits": limits, "choices": choices}
    return dataclasses.field(default=default, metadata=metadata)


@dataclass(frozen=True, kw_only=True)
class Config:
    """Base of the frozen, keyword-only dataclasses whose fields come from `setting`."""

    @classmethod
    def settings(cls) -> list[Setting]:
        return [Setting(f.name, f.default, **f.metadata) for f in dataclasses.fields(cls)]

    def __post_init__(self) -> None:
        for item in self.settings():
            object.__setattr__(self, item.name, item.checked(getattr(self, item.name)))
