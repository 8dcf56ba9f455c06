"""One plant in h2store and in PyPSA: wind and solar feed an electrolyzer, and a tank evens out the hydrogen."""

import logging
import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd

# Per unit and year: MW of wind, solar and electrolyzer, and kg of tank.
ANNUAL_COSTS = {"wind": 140_000.0, "solar": 60_000.0, "electrolyzer": 120_000.0, "tank": 40.0}
DESIGN = {"wind": 150.0, "solar": 60.0, "electrolyzer": 100.0, "tank": 80_000.0}
KG_PER_MWH = 18.2
DEMAND = 800.0  # kg/h
UNMET_COST = 20.0  # per kg


def hydrogen_plant(site: pd.DataFrame, sizes: Mapping[str, float] | None = None) -> dict[str, Any]:
    """The plant for ``h2store.run``. Without ``sizes``, all four are chosen."""

    def capacity(name: str) -> dict[str, float]:
        return {"fixed_om": ANNUAL_COSTS[name]} | ({"size": sizes[name]} if sizes else {})

    return {
        "time": {"step": 1},
        "buses": {"electricity": {"units": "MW"}, "hydrogen": {"units": "kg/h"}},
        "sources": {
            name: {"bus": "electricity", "profile": site[name].to_numpy(), "capacity": capacity(name)}
            for name in ("wind", "solar")
        },
        "converters": {
            "electrolyzer": {
                "input": "electricity",
                "outputs": {"hydrogen": KG_PER_MWH},
                "capacity": capacity("electrolyzer"),
            }
        },
        "storages": {"tank": {"bus": "hydrogen", "capacity": capacity("tank"), "final": "cyclic"}},
        "demands": {"offtake": {"bus": "hydrogen", "profile": DEMAND, "unmet_cost": UNMET_COST}},
    }


def import_pypsa() -> Any:
    """PyPSA, quiet and offline."""
    import pypsa

    pypsa.options.general.allow_network_requests = False
    for name in ("pypsa", "linopy"):
        logging.getLogger(name).setLevel(logging.ERROR)
    return pypsa


def pypsa_optimize(network: Any) -> float:
    """Solve with HiGHS, handed over in memory, which is PyPSA's quickest way."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        status = network.optimize(solver_name="highs", io_api="direct", solver_options={"output_flag": False})
    if status != ("ok", "optimal"):
        raise RuntimeError(f"PyPSA ended with {status}")
    return float(network.objective)


def pypsa_solve(site: pd.DataFrame, sizes: Mapping[str, float] | None = None) -> float:
    """Build and solve the same plant in PyPSA, and return its annual cost."""

    def capacity(name: str, prefix: str = "p") -> dict[str, Any]:
        if sizes:
            return {f"{prefix}_nom": sizes[name]}
        return {f"{prefix}_nom_extendable": True, "capital_cost": ANNUAL_COSTS[name]}

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        network = import_pypsa().Network()
        network.set_snapshots(site.index)
        network.add("Bus", ["electricity", "hydrogen"])
        for name in ("wind", "solar"):
            network.add("Generator", name, bus="electricity", p_max_pu=site[name], **capacity(name))
        network.add(
            "Link",
            "electrolyzer",
            bus0="electricity",
            bus1="hydrogen",
            efficiency=KG_PER_MWH,
            **capacity("electrolyzer"),
        )
        network.add("Store", "tank", bus="hydrogen", e_cyclic=True, **capacity("tank", "e"))
        network.add("Load", "offtake", bus="hydrogen", p_set=DEMAND)
        network.add("Generator", "unmet", bus="hydrogen", p_nom=DEMAND, marginal_cost=UNMET_COST)
    return pypsa_optimize(network) + sum(ANNUAL_COSTS[name] * size for name, size in (sizes or {}).items())


def require_same_cost(ours: float, theirs: float, tolerance: float = 1e-5) -> None:
    """A time means nothing unless both tools solved the same problem."""
    if abs(ours - theirs) > tolerance * abs(theirs):
        raise RuntimeError(f"h2store's cost is {ours}, but the peer's is {theirs}")
