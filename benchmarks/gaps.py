"""Each method's gap to perfect foresight on held-out days, against the project's targets.

python benchmarks/gaps.py [--market SITE]
"""

import argparse

import memg
from optimizer.settings import METHODS

CASES = [
    ("paper", "winter"),
    ("paper", "spring"),
    ("paper", "summer"),
    ("paper", "autumn"),
    ("low-voltage", "winter"),
    ("low-voltage", "summer"),
    ("weak-grid", "winter"),
    ("island", "winter"),
]
# The most that mpc-cuts' gap may be: a share of mpc-day's where forecasts matter, else a fraction.
SHARE_OF_MPC_DAY = {"weak-grid": 0.5, "island": 0.6}
MOST_CUTS_GAP, MOST_ADP_GAP = 0.0025, 0.005


def missed_targets(name: str, gaps: dict[str, float]) -> list[str]:
    most_cuts_gap = (
        SHARE_OF_MPC_DAY[name] * gaps["mpc-day"] if name in SHARE_OF_MPC_DAY else MOST_CUTS_GAP
    )
    misses = {
        "a method is below the bound": min(gaps.values()) < -1e-9,
        "mpc-adp": name == "paper" and gaps["mpc-adp"] >= MOST_ADP_GAP,
        "mpc-cuts": gaps["mpc-cuts"] >= most_cuts_gap,
    }
    return [target for target, missed in misses.items() if missed]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--market", help="a site file with market prices, to add to the cases")
    market = parser.parse_args().market
    cases = CASES + [("market", season) for season in ("winter", "summer") if market]
    print(f"| Site, season | Days | Foresight | {' | '.join(METHODS)} | Missed |")
    missed_any = False
    for name, season in cases:
        comparison = memg.compare(market if name == "market" else name, season=season)
        gaps = {method: result.gap for method, result in comparison.methods.items()}
        missed = missed_targets(name, gaps)
        missed_any |= bool(missed)
        cells = [f"{comparison.foresight_cost:,.0f}", *(f"{gap:.2%}" for gap in gaps.values())]
        print(
            f"| {name}, {season} | {comparison.days} | {' | '.join(cells)} | {', '.join(missed)} |",
            flush=True,
        )
    return int(missed_any)


if __name__ == "__main__":
    raise SystemExit(main())
