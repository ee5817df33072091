"""Methods side by side, as `memg compare` prints them. Light to import."""

from pydantic import BaseModel, ConfigDict

from optimizer.settings import Settings

Interval = tuple[float, float]  # 95%


class MethodResult(BaseModel):
    """Costs are means per day. A gap is a fraction, and None where the bound is zero."""

    model_config = ConfigDict(frozen=True)

    cost: float  # energy and penalties
    energy_cost: float
    penalty_cost: float
    breaches: dict[str, float]  # the penalty cost, by the limit that was broken
    gap: float | None
    gap_interval: Interval | None  # None with fewer than two days
    extra_cost: float  # over the cheapest method, on the same days
    extra_cost_interval: Interval | None
    seconds_per_day: float


class Comparison(BaseModel):
    model_config = ConfigDict(frozen=True)

    site: str
    season: str
    currency: str
    days: int  # days evaluated: held-out ones, or scenarios drawn from them
    held_out_days: int
    settings: Settings
    error_scale: float
    foresight_cost: float
    foresight_penalty_cost: float
    methods: dict[str, MethodResult]
    recommended: str
    advice: str  # one sentence on which method suits the site
