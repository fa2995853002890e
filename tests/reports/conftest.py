import pytest

import alm
from alm.study.examples import example_folder
from tests import funds
from tests.alm.closing import studies
from tests.alm.closing.test_closing import WITH_VA
from tests.alm.projection.test_units import mixed_points

MARKUP = "=1+1<script>alert(1)</script>"


@pytest.fixture(scope="session")
def folders(tmp_path_factory):
    """One of each kind, between them with every optional part."""
    example = alm.load_study(example_folder("default"), {"scenarios.count": 64, "study.horizon": 12})
    points = mixed_points().replace({"product": {"old": MARKUP}}).assign(note="x")
    own = funds.study({"study.name": MARKUP, "data.model_points": points, "study.target_best_estimate": 1.7e6})
    closing = studies.study(WITH_VA | {"stress.rates": 0.001, "solvency.parameters.property.shock": 0.3})
    results = {
        "run": alm.run(own),
        "example": alm.run(example),
        "compare": alm.compare(own, {MARKUP: {"stress.equity": -0.1}, "faulty": {"tax.corporate": 4}}),
        "scenarios": alm.generate_scenarios(example.with_overrides({"scenarios.moment_matching": True})),
        "calibrate": alm.calibrate(example.with_overrides({"scenarios.calibrate_to": "caps"})),
        "solvency": alm.solvency(closing, both_rules=True),
        "change": alm.change(funds.study({"study.valuation_date": "2025-09-30"}), own),
        "explain": alm.explain(own, 1),
    }
    root = tmp_path_factory.mktemp("folders")
    for name, result in results.items():
        result.save(root / name)
    return root
