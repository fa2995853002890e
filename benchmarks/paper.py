"""Prints the table of Armel and Planchet's fifteen variants in docs/validation.md. Under a minute."""

import alm
from alm.study.examples import example_folder

# Their tables 6 to 8, in millions: Hull-White 1 to 6, G2++ 1 to 6, LMM 1 to 3.
PUBLISHED = (90.88, 90.86, 90.49, 90.75, 90.39, 90.05, 87.48, 90.97, 88.82, 90.63, 90.61, 91.36, 90.81, 90.54, 90.72)


def main() -> None:
    study = alm.load_study(example_folder("paper-2017"))
    comparison = alm.compare(study)
    print("| Variant | The paper | `paper-2017` | Less HW 4 | Losses that shareholders fund |\n|---|---|---|---|---|")
    for theirs, row in zip(PUBLISHED, comparison.table.to_dict("records"), strict=True):
        print(
            f"| {row['variant']} | {theirs:.2f} | {row['best_estimate'] / 1e6:.2f} ± {row['standard_error'] / 1e6:.2f} "
            f"| {row['difference'] / 1e6:+.2f} ± {row['difference_standard_error'] / 1e6:.2f} "
            f"| {row['capital_injections'] / 1e6:.2f} |"
        )
    found = comparison.statistics["valued"]
    print(f"| (Max − min) / mean | 4.3% | {found['spread']:.1%} | | |")
    print(f"| Standard deviation / mean | 1.08% | {found['relative_standard_deviation']:.2%} | | |")

    loyal = alm.compare(study.with_overrides({"lapse.dynamic": "none"})).statistics["valued"]
    print(f"| (Max − min) / mean, without dynamic lapses | | {loyal['spread']:.1%} | | |")


if __name__ == "__main__":
    main()
