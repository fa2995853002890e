"""Prints the table of Armel and Planchet's fifteen variants in docs/validation.md. About a minute."""

import numpy as np

import alm
from alm.study.examples import example_folder


def spread_of_long_rate(study: alm.Study) -> float:
    """The standard deviation of the ten-year rate in year 20, continuously compounded."""
    frame = alm.generate_scenarios(study).to_frame()
    return float((np.log(frame.loc[frame["year"] == 20, "zc_10"]) / 10).std())


def main() -> None:
    study = alm.load_study(example_folder("paper-2017"))
    comparison = alm.compare(study)
    loyal = alm.compare(study.with_overrides({"lapse.dynamic": "none"}))
    headers = ["Variant", "Ten-year rate: standard deviation in year 20, points", "Best estimate", "Guaranteed"]
    headers += ["Losses that shareholders fund", "Best estimate without dynamic lapses"]
    print("| " + " | ".join(headers) + " |\n" + "|---" * len(headers) + "|")
    for row, without in zip(comparison.table.to_dict("records"), loyal.table["best_estimate"], strict=True):
        variant = study.with_overrides(comparison.variants[row["variant"]]["overrides"])
        print(
            f"| {row['variant']} | {100 * spread_of_long_rate(variant):.1f} "
            f"| {row['best_estimate'] / 1e6:.2f} ± {row['standard_error'] / 1e6:.2f} "
            f"| {alm.run(variant).guaranteed_best_estimate / 1e6:.2f} | {row['capital_injections'] / 1e6:.2f} "
            f"| {without / 1e6:.2f} |"
        )
    spreads = [each.statistics["valued"]["spread"] for each in (comparison, loyal)]
    print(f"| (Max − min) / mean | | {spreads[0]:.1%} | | | {spreads[1]:.1%} |")


if __name__ == "__main__":
    main()
