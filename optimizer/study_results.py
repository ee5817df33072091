"""What a rerun of the study finds, and what the study itself published. Light to import."""

from pydantic import BaseModel, ConfigDict

from optimizer.comparison import Comparison

# Li, Wu, Xu, Moazeni and Tang, doi:10.1109/TSG.2021.3119972, tables IV and V. Their inputs exist
# only as pictures, so ours are a reconstruction and the figures are not like for like.
PUBLISHED_GAPS = {
    "winter": {"myopic": 0.1970, "block": 0.1447, "mpc": 0.0740, "adp": 0.0708, "mpc-adp": 0.0290},
    "summer": {"myopic": 0.2038, "block": 0.1929, "mpc": 0.0923, "adp": 0.0694, "mpc-adp": 0.0195},
}
PUBLISHED_SECONDS_PER_DAY = {
    "winter": {"myopic": 0.72, "block": 0.42, "mpc": 0.84, "adp": 0.76, "mpc-adp": 0.87},
    "summer": {"myopic": 0.71, "block": 0.40, "mpc": 0.83, "adp": 0.74, "mpc-adp": 0.86},
}

Slopes = list[list[list[float]]]  # by clock hour, store and block


class Learning(BaseModel):
    """How training went."""

    model_config = ConfigDict(frozen=True)

    gaps: dict[str, list[float]]  # by method and iteration: (56), over all iterations so far
    slopes: dict[int, Slopes]  # of mpc-adp, after some of the iterations


class SeasonStudy(BaseModel):
    model_config = ConfigDict(frozen=True)

    deterministic: Learning  # section V-A: the mean training day, again and again
    deterministic_gap: float  # of that day under the last slopes
    stochastic: Learning  # section V-B: scenarios from the training days
    comparison: Comparison  # sections V-C and V-D: scenarios from the held-out days
