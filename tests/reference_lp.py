"""The plant file's equations as a dense programme for scipy, sharing no code with h2store.

It reads a mapping of plain numbers in bus units. Unlike h2store's model, it has a column for each addition to a size,
and voltage angles in place of loops.
"""

from collections import defaultdict

import numpy as np
from random_plants import AMOUNT_PER_RATE_HOUR, RATE
from scipy.optimize import Bounds, LinearConstraint, milp

INF = np.inf


def least_cost(plant):
    """The objective, or None if there is none."""
    programme = _Programme()
    years = plant.get("periods", {0: 1})
    for year, length in years.items():
        weight = sum((1 + plant.get("discount_rate", 0)) ** -(year + k - min(years)) for k in range(length))
        _Period(programme, _in_period(plant, year), year, weight).add_parts()
    return programme.solve()


def _in_period(value, year):
    if not isinstance(value, dict):
        return value
    return value["by_period"][year] if "by_period" in value else {k: _in_period(v, year) for k, v in value.items()}


class _Programme:
    def __init__(self):
        self.columns, self.rows, self.cost, self.additions = [], [], defaultdict(float), defaultdict(list)
        self.one = self.column(1, 1)

    def column(self, lower=0.0, upper=INF, integer=False):
        self.columns.append((lower, upper, integer))
        return len(self.columns) - 1

    def row(self, lower, upper, *terms):
        self.rows.append((lower, upper, terms))

    def solve(self):
        matrix = np.zeros((len(self.rows) + 1, len(self.columns)))
        for index, (_, _, terms) in enumerate(self.rows):
            for factor, column in terms:
                matrix[index, column] += factor
        lower, upper, integer = zip(*self.columns, strict=True)
        answer = milp(
            [self.cost[column] for column in range(len(self.columns))],
            constraints=LinearConstraint(matrix, *([row[side] for row in self.rows] + [0] for side in (0, 1))),
            bounds=Bounds(lower, upper),
            integrality=integer,
            options={"mip_rel_gap": 1e-9},
        )
        return answer.fun if answer.success else None


class _Period:
    def __init__(self, programme, plant, year, weight):
        self.lp, self.plant, self.year, self.weight = programme, plant, year, weight
        time = plant["time"]
        self.steps = range(time["steps"])
        self.sequence = time.get("sequence", list(self.steps))
        self.dt, self.counts = self.series(time, "step", 1), np.bincount(self.sequence)
        hours = self.dt * self.counts
        self.w = self.series(time, "weight", hours * 8760 / hours.sum())
        self.units = {name: bus["units"] for name, bus in plant["buses"].items()}
        self.balances, self.emitted = defaultdict(list), []
        self.angles = defaultdict(lambda: programme.column(-INF))

    def series(self, part, key, default):
        return np.broadcast_to(np.asarray(part.get(key, default), dtype=float), len(self.steps))

    def add_parts(self):
        for kind in ("source", "demand", "market", "converter", "line", "storage"):
            for name, part in self.plant.get(f"{kind}s", {}).items():
                getattr(self, kind)(name, part)
        for terms in self.balances.values():
            self.lp.row(0, 0, *terms)
        self.lp.row(-INF, self.plant.get("emissions", {}).get("limit", INF), *self.emitted)

    def size(self, name, part, key):
        if key not in part:
            return None
        lp, size, rate = self.lp, part[key], self.plant.get("discount_rate", 0)
        life = size["lifetime"]
        recovery = rate / (1 - (1 + rate) ** -life) if rate else 1 / life
        existing = size.get("existing", 0) * (self.year < size.get("existing_until", INF))
        least = 0 if size.get("optional") else size.get("min", 0)
        total = lp.column(size.get("size", least), size.get("size", size.get("max", INF)))
        new, built = lp.column(), lp.column(0, 1, integer=True)
        if size.get("optional") or size.get("build_cost"):
            lp.row(-INF, 0, (1, new), (-size["max"], built))
            lp.row(0, INF, (1, total), (-size.get("min", 0), built))
        yearly = {new: size.get("capex", 0) * recovery, built: size.get("build_cost", 0) * recovery}
        lp.additions[name, key].append((self.year + life, new, yearly))
        serving = [addition for addition in lp.additions[name, key] if self.year < addition[0]]
        lp.row(existing, existing, (1, total), *((-1, column) for _, column, _ in serving))
        for _, _, costs in serving:
            for column, cost in costs.items():
                lp.cost[column] += self.weight * cost
        lp.cost[total] += self.weight * size.get("fixed_om", 0)
        lp.cost[lp.one] += self.weight * existing * size.get("existing_capex", 0) * recovery
        return total

    def flow(self, bus, sign, size=None, low=0.0, high=INF, price=0.0, emissions=0.0):
        """Between ``low`` and ``high``, times the size if there is one."""
        lp, flows = self.lp, []
        low, high, price = (np.broadcast_to(values, len(self.steps)) for values in (low, high, price))
        for t in self.steps:
            flow = lp.column(low[t], high[t]) if size is None else lp.column(-INF)
            if size is not None:
                lp.row(0, INF, (1, flow), (-low[t], size))
                lp.row(-INF, 0, (1, flow), (-high[t], size))
            amount = self.w[t] * AMOUNT_PER_RATE_HOUR[self.units[bus]]
            carbon = emissions * self.plant.get("emissions", {}).get("price", 0)
            lp.cost[flow] += self.weight * amount * (price[t] + carbon)
            self.emitted.append((amount * emissions, flow))
            flows.append(flow)
        self.feed(bus, sign, flows)
        return flows

    def feed(self, bus, share, flows):
        for t, factor in enumerate(np.broadcast_to(share, len(flows))):
            self.balances[bus, t].append((factor, flows[t]))

    def source(self, name, part):
        size, high, low = self.size(name, part, "capacity"), self.series(part, "profile", 1), part.get("min_load", 0)
        low = low * high if size is None else low
        costs = part.get("marginal_cost", 0), part.get("emissions", 0)
        self.flow(part["bus"], part.get("sign", 1), size, low, high, *costs)

    def demand(self, _, part):
        wanted = self.series(part, "profile", 0)
        self.flow(part["bus"], -1, None, wanted, wanted)
        if "unmet_cost" in part or "min_served_fraction" in part:
            unmet = self.flow(part["bus"], 1, None, 0, wanted, part.get("unmet_cost", 0))
            allowed = (1 - part.get("min_served_fraction", 0)) * (self.w @ wanted)
            self.lp.row(-INF, allowed, *zip(self.w, unmet, strict=True))

    def market(self, _, part):
        if "buy_price" in part:
            self.flow(part["bus"], 1, None, 0, part.get("max_buy", INF), part["buy_price"], part.get("emissions", 0))
        if "sell_price" in part:
            self.flow(part["bus"], -1, None, 0, part.get("max_sell", INF), -self.series(part, "sell_price", 0))

    def converter(self, name, part):
        size = self.size(name, part, "capacity")
        limits = (0, INF) if size is None else (part.get("min_load", 0), part.get("max_load", 1))
        flows = self.flow(part["input"], -1, size, *limits, part.get("marginal_cost", 0), part.get("emissions", 0))
        for bus, efficiency in part["outputs"].items():
            self.feed(bus, efficiency, flows)

    def line(self, name, part):
        size, start, end = self.size(name, part, "capacity"), part["from"], part["to"]
        flows = self.flow(start, -1, size, *((-INF, INF) if size is None else (-1, 1)))
        self.feed(end, RATE[self.units[start]] / RATE[self.units[end]], flows)
        for t in self.steps if "reactance" in part else ():
            drop = part["reactance"] * RATE[self.units[start]]
            self.lp.row(0, 0, (drop, flows[t]), (-1, self.angles[start, t]), (1, self.angles[end, t]))

    def storage(self, name, part):
        lp, bus = self.lp, part["bus"]
        hour = AMOUNT_PER_RATE_HOUR[self.units[bus]]
        capacity, rate = self.size(name, part, "capacity"), self.size(name, part, "rate")
        flows = []
        for side, sign in (("charge", -1), ("discharge", 1)):
            size = self.size(name, part, f"{side}_rate") if rate is None else rate
            costs = part.get(f"{side}_cost", 0), part.get("emissions", 0)
            flows.append(self.flow(bus, sign, size, 0, INF if size is None else 1, *costs))
        charge, discharge = flows
        for other, draw in part.get("charge_consumes", {}).items():
            self.feed(other, -draw * hour / AMOUNT_PER_RATE_HOUR[self.units[other]], charge)
        for t in self.steps:
            if "max_load" in part:
                lp.row(-INF, 0, (1, charge[t]), (1, discharge[t]), (-self.series(part, "max_load", 1)[t], rate))
            if part.get("exclusive"):
                sizes = [part[key] for key in ("rate", "charge_rate", "discharge_rate") if key in part]
                most, charging = max(size.get("size", size.get("max")) for size in sizes), lp.column(0, 1, True)
                lp.row(-INF, 0, (1, charge[t]), (-most, charging))
                lp.row(-INF, most, (1, discharge[t]), (most, charging))
        if shortest := part.get("duration", part.get("min_duration")):
            lp.row(0, INF, (1, capacity), (-shortest * hour, rate))
        if longest := part.get("duration", part.get("max_duration")):
            lp.row(-INF, 0, (1, capacity), (-longest * hour, rate))
        self.levels(part, hour, capacity, charge, discharge)

    def levels(self, part, hour, capacity, charge, discharge):
        lp, root = self.lp, part.get("round_trip_efficiency", 1) ** 0.5
        into, out_of = self.series(part, "charge_efficiency", root), self.series(part, "discharge_efficiency", root)
        low, high = self.series(part, "min_soc_fraction", 0), self.series(part, "max_soc_fraction", 1)
        loss, inflow = self.series(part, "self_discharge", 0), self.series(part, "inflow", 0)
        spill = [lp.column(0, inflow[t]) for t in self.steps]
        first = level = lp.column(part.get("initial_level", 0), part.get("initial_level", INF))
        window = (0, 1) if "initial_level" in part else (low[self.sequence[-1]], high[self.sequence[-1]])
        lp.row(0, INF, (1, first), (-part.get("initial_soc_fraction", window[0]), capacity))
        lp.row(-INF, 0, (1, first), (-part.get("initial_soc_fraction", window[1]), capacity))
        for t in self.sequence:
            kept = (1 - loss[t]) ** self.dt[t]
            span = hour * ((1 - kept) / loss[t] if part.get("loss_within_step") and loss[t] else self.dt[t])
            before, level = level, lp.column()
            moved = (-span * into[t], charge[t]), (span / out_of[t], discharge[t]), (span, spill[t])
            lp.row(span * inflow[t], span * inflow[t], (1, level), (-kept, before), *moved)
            lp.row(0, INF, (1, level), (-low[t], capacity))
            lp.row(-INF, 0, (1, level), (-high[t], capacity))
            lp.cost[level] += self.weight * part.get("holding_cost", 0) * self.w[t] / self.counts[t]
        ends = {"at_least_initial": (0, INF), "cyclic": (0, 0), "free": (-INF, INF)}
        lp.row(*ends[part.get("final", "at_least_initial")], (1, level), (-1, first))
        lp.row(part.get("min_final_level", 0), part.get("max_final_level", INF), (1, level))
