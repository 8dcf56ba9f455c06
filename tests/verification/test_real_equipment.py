"""Each rule of real equipment can fail: by a schedule that is tampered with, or by a mistake in the accounts."""

import attrs
import pytest

import h2store
from h2store.economics import part_accounts, pressures
from h2store.sizing.solving import solve
from h2store.verification.verify import verify

PLANT = {
    "buses": {"power": {"units": "MW"}, "h2": {"units": "t/d"}},
    "sources": {"wind": {"bus": "power", "profile": [1, 0, 1, 0.5], "capacity": 10, "ramp_up": 0.6}},
    "markets": {"grid": {"bus": "power", "buy_price": 900, "peak_charge": {"price": 40, "per": "day"}, "max_buy": 1}},
    "converters": {
        "stack": {
            "input": "power",
            "outputs": {"h2": "50 kWh/kg"},
            "capacity": 10,
            "turndown": 0.3,
            "start_cost": 5,
            "wear": {"cost": 2e5, "hours": 7e4},
        }
    },
    "storages": {
        "tank": {"bus": "h2", "capacity": 1, "pressure": {"min": 40, "max": 200}, "wear": {"cost": 9e4, "cycles": 5e3}}
    },
    "demands": {"offtake": {"bus": "h2", "profile": 2.7}},
}


@pytest.fixture(scope="module")
def solution():
    verify(found := solve(h2store.load_plant(PLANT)))
    return found


@pytest.mark.parametrize(
    ("name", "step", "value", "words"),
    [
        ("wind.flow", 2, 7, "wind.flow: breaks its ramp_up by 1 MW at step 2"),
        ("stack.running", 0, 20, "stack.running: is above the capacity by 10 MW at step 0"),
        ("stack.running", 1, -10, "stack.running: is below zero by 10 MW at step 1"),
    ],
)
def test_a_changed_schedule_is_caught(solution, name, step, value, words):
    (schedule,) = solution.schedules
    values = schedule.series[name].copy()
    values[step] = value
    with pytest.raises(h2store.SolverError, match=words):
        verify(attrs.evolve(solution, schedules=(attrs.evolve(schedule, series={**schedule.series, name: values}),)))


@pytest.mark.parametrize(
    ("section", "kind"),
    [("markets", "peak_charges"), ("converters", "running"), ("converters", "wear"), ("storages", "wear")],
)
def test_a_wrongly_booked_cost_is_caught(solution, section, kind, monkeypatch):
    right = part_accounts.ACCOUNT_OF[section]

    def too_dear(operation, part):
        metrics, costs = right(operation, part)
        return part_accounts.Account(metrics, costs | {kind: 1.001 * costs[kind]})

    monkeypatch.setitem(part_accounts.ACCOUNT_OF, section, too_dear)
    with pytest.raises(h2store.SolverError, match=f"{next(iter(PLANT[section]))}: {kind} costs .* not the booked"):
        verify(solution)


@pytest.mark.parametrize("key", ["volume", "initial_pressure", "lowest_pressure", "highest_pressure"])
def test_a_wrong_volume_or_pressure_is_caught(solution, key, monkeypatch):
    def too_high(operation, storage):
        metrics = pressures.pressure_metrics(operation, storage)
        return metrics | {key: 1.001 * metrics[key]}

    monkeypatch.setattr(part_accounts, "pressure_metrics", too_high)
    with pytest.raises(h2store.SolverError, match=f"tank.{key}: stands for"):
        verify(solution)


def test_the_diagnosis_names_a_sources_ramp():
    with pytest.raises(h2store.InfeasibleError, match=r"sources\.wind\.ramp_up = 0\.05 an hour is too slow"):
        h2store.run(PLANT, {"sources.wind.ramp_up": 0.05})
