"""Value types shared by the sections of the site file."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field


class Section(BaseModel):
    """A table of the site file. An unknown key is an error, since it is usually a misspelling."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def _as_text(name: object) -> object:
    return str(name) if isinstance(name, int) and not isinstance(name, bool) else name


def _ordered(band: tuple[float, float]) -> tuple[float, float]:
    if band[0] > band[1]:
        raise ValueError("the lower limit must come first")
    return band


Name = Annotated[str, BeforeValidator(_as_text), Field(min_length=1)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Efficiency = Annotated[float, Field(gt=0, le=1)]
Band = Annotated[tuple[float, float], AfterValidator(_ordered)]
NonNegativeBand = Annotated[tuple[NonNegative, NonNegative], AfterValidator(_ordered)]
