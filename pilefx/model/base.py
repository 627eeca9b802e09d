"""What every table of a model has in common."""

import unicodedata
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, model_validator

from pilefx.errors import suggest


class Table(BaseModel):
    """An immutable table in which an unknown key is an error."""

    # Deferred, because a run pays at start-up only for the tables that it uses.
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict) and cls.model_config.get("extra") == "forbid":
            for key in given:
                if key not in cls.model_fields:
                    raise ValueError(f"unknown key '{key}'; {suggest(str(key), cls.model_fields)}")
        return given

    def given(self, *keys: str) -> list[str]:
        """Return those of the keys that hold something other than their default."""
        fields = type(self).model_fields
        return [key for key in keys if getattr(self, key) != fields[key].get_default(call_default_factory=True)]

    def need_one_of(self, *keys: str, required: bool = True) -> None:
        """Refuse keys that say the same thing twice, or the lack of all of them."""
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) > 1:
            raise ValueError(f"give only one of {', '.join(given)}")
        if required and not given:
            raise ValueError(f"give one of {', '.join(keys)}")


def fold(given: Any) -> Any:
    """Read a keyword in any letter case, with spaces or underscores for hyphens."""
    return "-".join(given.lower().replace("_", " ").split()) if isinstance(given, str) else given


def _printable(name: str) -> str:
    # Names that look the same must match, however an accent or a space was typed.
    name = unicodedata.normalize("NFC", name).replace("\u00a0", " ")
    # Persian words and emoji hold invisible joiners.
    visible = name.replace("\u200c", "").replace("\u200d", "")
    if not visible.strip() or len(name) > 200 or not visible.isprintable():
        raise ValueError("a name is 1 to 200 printable characters")
    return name


Folded = BeforeValidator(fold)
Name = Annotated[
    str, BeforeValidator(lambda given: str(given) if type(given) is int else given), AfterValidator(_printable)
]
