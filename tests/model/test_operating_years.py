"""A period with several weighted operating years has one design, and a dispatch of its own in each year."""

import attrs
import pytest

from h2store import load_plant
from h2store.sizing.solving import solve
from h2store.verification.verify import verify


def year_with_demand(rate):
    return load_plant(
        {
            "time": {"steps": 1},
            "buses": {"power": {"units": "MW"}},
            "sources": {"turbine": {"bus": "power", "capacity": {"fixed_om": 30_000}, "marginal_cost": 2}},
            "demands": {"load": {"bus": "power", "profile": rate, "unmet_cost": 12}},
        }
    )


# A megawatt that runs all year saves (12 - 2) x 8760 = 87,600, so it pays if it is needed in over 34 % of the years.
@pytest.mark.parametrize("method", ["joint", "nested"])
@pytest.mark.parametrize(
    ("chance", "size", "cost"),
    [(0.25, 4, 4 * 30_000 + 8760 * (4 * 2 + 0.25 * 6 * 12)), (0.5, 10, 10 * 30_000 + 8760 * (4 * 2 + 0.5 * 6 * 2))],
)
def test_the_size_minimises_the_expected_cost(method, chance, size, cost):
    mild, harsh = year_with_demand(4), year_with_demand(10)
    years = (
        attrs.evolve(mild.layout, scenario="mild", probability=1 - chance),
        attrs.evolve(harsh.layout, scenario="harsh", probability=chance),
    )
    solution = solve(attrs.evolve(mild, years=years, sizing=attrs.evolve(mild.sizing, method=method)))
    verify(solution)
    assert solution.sizes["turbine.capacity"] == pytest.approx([size])
    assert solution.objective == pytest.approx(cost)
    assert [schedule.series["turbine.flow"][0] for schedule in solution.schedules] == pytest.approx([4, size])
