"""Seeded random plants that use every key, as mappings of plain numbers in bus units."""

import numpy as np

# Each unit's amount per rate-hour, and its rate in units of the first of its kind.
AMOUNT_PER_RATE_HOUR = {"MW": 1.0, "kW": 1.0, "GW": 1.0, "kg/h": 1.0, "t/d": 1 / 24, "kg/s": 3600.0, "g/h": 1.0}
RATE = {"MW": 1.0, "kW": 1e-3, "GW": 1e3, "kg/h": 1.0, "t/d": 1000 / 24, "kg/s": 3600.0, "g/h": 1e-3}
USUAL_UNITS = {"north": "MW", "south": "MW", "east": "MW", "gas": "kg/h"}


def random_plant(
    seed, *, units=USUAL_UNITS, magnitude=1.0, money=1.0, fixed=False, integers=False, plain=False, steps=None
):
    """One seed is one physical plant, whatever its ``units``, its ``magnitude`` and the worth of its ``money``.

    ``fixed`` leaves no size to choose. ``plain`` leaves out periods, sequences and limits on the whole year.
    """
    return _Maker(seed, units, magnitude, money, fixed, integers, plain, steps).plant()


class _Maker:
    def __init__(self, seed, units, magnitude, money, fixed, integers, plain, steps):
        self.rng = np.random.default_rng(seed)
        self.units, self.magnitude, self.money = units, magnitude, money
        self.fixed, self.integers, self.plain = fixed, integers, plain
        self.rate = {bus: magnitude / RATE[unit] for bus, unit in units.items()}
        self.amount = {bus: self.rate[bus] * AMOUNT_PER_RATE_HOUR[unit] for bus, unit in units.items()}
        self.steps = steps or int(self.rng.integers(1, 8))
        self.years = [2030, 2035, 2045] if self.chance(0.25) and not plain else []

    def chance(self, share):
        return bool(self.rng.random() < share)

    def number(self, low, high, factor=1.0):
        """Often a round one, as those make ties."""
        value = self.rng.choice([low, high]) if self.chance(0.3) else self.rng.uniform(low, high)
        return float(value * factor)

    def series(self, low, high, factor=1.0):
        def one():
            return [self.number(low, high, factor) for _ in range(self.steps)]

        if self.years and self.chance(0.2):
            return {"by_period": {year: one() for year in self.years}}
        return one() if self.chance(0.7) else self.number(low, high, factor)

    def price(self, bus, low, high):
        return self.series(low, high, self.per_amount(bus))

    def per_amount(self, bus):
        return self.money * self.magnitude / self.amount[bus]

    def some(self, share, **keys):
        return {key: value for key, value in keys.items() if self.chance(share)}

    def size(self, typical, factor):
        price = self.money * self.magnitude / factor * 1e4 / typical
        size = {"lifetime": int(self.rng.choice([5, 12, 30]))}
        size |= self.some(0.7, capex=self.number(5, 100, price), fixed_om=self.number(0, 3, price))
        if self.chance(0.3):
            size |= {"existing": self.number(0, 0.3, typical * factor), "existing_capex": self.number(0, 9, price)}
            size |= self.some(0.5 * bool(self.years), existing_until=2035)
        if self.fixed or self.chance(0.4):
            size.pop("existing_until", None)
            return size | {"size": self.number(0.3, 2, typical * factor)}
        size |= self.some(0.3, min=self.number(0.1, 1, typical * factor))
        size["max"] = self.number(1, 4, typical * factor)
        if self.integers:
            size |= self.some(0.3, optional=True, build_cost=self.number(1e4, 1e6, self.money * self.magnitude))
        return size

    def time(self):
        time = {"steps": self.steps, "step": self.series(0.25, 4) if self.chance(0.5) else 1}
        if self.chance(0.25) and not self.plain:
            time["sequence"] = self.rng.permutation([*range(self.steps), *self.rng.choice(self.steps, 3)]).tolist()
        return time | self.some(0.3, weight=self.series(100, 2000))

    def source(self, bus):
        source = {"bus": bus} | self.some(
            0.5, marginal_cost=self.price(bus, 0, 40), emissions=self.number(0, 1, self.magnitude / self.amount[bus])
        )
        if self.chance(0.3):
            source |= {"profile": self.series(0, 15, self.rate[bus])}
        else:
            source |= {"profile": self.series(0.1, 1), "capacity": self.size(10, self.rate[bus])}
        return source | self.some(0.1, min_load=self.series(0, 0.1), sign=-1)

    def demand(self, bus):
        demand = {"bus": bus, "profile": self.series(0, 8, self.rate[bus])}
        demand |= self.some(0.5, unmet_cost=self.price(bus, 50, 500))
        return demand | self.some(0.3 * (not self.plain), min_served_fraction=self.number(0.2, 0.9))

    def market(self, bus):
        market = {"bus": bus, "buy_price": self.price(bus, 30, 120)}
        market |= self.some(0.3, emissions=self.number(0, 1, self.magnitude / self.amount[bus]))
        market |= self.some(0.3, max_buy=self.series(2, 20, self.rate[bus]))
        if self.chance(0.3):
            market |= {"buy_price": self.price(bus, -20, 60), "max_buy": self.series(2, 20, self.rate[bus])}
        if self.chance(0.6):
            market |= {"sell_price": self.price(bus, -10, 30), "max_sell": self.series(0, 10, self.rate[bus])}
        return market

    def converter(self, bus, output, other):
        outputs = {output: self.series(0.4, 0.9, self.rate[output] / self.rate[bus])}
        if self.chance(0.3):
            outputs[other] = self.series(-0.1, 0.1, self.rate[other] / self.rate[bus])
        converter = {"input": bus, "outputs": outputs}
        if self.chance(0.8):
            converter["capacity"] = self.size(8, self.rate[bus])
            converter |= self.some(0.2, min_load=self.series(-0.5, 0.1), max_load=self.series(0.5, 1))
        emissions = self.number(0, 0.3, self.magnitude / self.amount[bus])
        return converter | self.some(0.3, marginal_cost=self.price(bus, 0, 5), emissions=emissions)

    def line(self, start, end):
        line = {"from": start, "to": end} | self.some(0.8, capacity=self.size(3, self.rate[start]))
        return line | self.some(0.8, reactance=self.number(0.1, 2))

    def storage(self, bus):
        rate, amount = self.rate[bus], self.amount[bus]
        storage = {"bus": bus, "capacity": self.size(20, amount)}
        if self.chance(0.5):
            storage["rate"] = self.size(5, rate)
            storage |= self.some(0.3, max_load=self.series(0.3, 1))
            if "size" not in storage["rate"] and "size" not in storage["capacity"]:
                storage |= self.some(0.5, min_duration=2, max_duration=5) or {"duration": 4}
        else:
            storage |= self.some(0.7, charge_rate=self.size(5, rate), discharge_rate=self.size(5, rate))
        if self.integers and ("rate" in storage or {"charge_rate", "discharge_rate"} <= set(storage)):
            storage |= self.some(0.6, exclusive=True)
        efficiencies = self.some(0.4, charge_efficiency=self.series(0.6, 1), discharge_efficiency=self.series(0.6, 1))
        storage |= efficiencies or self.some(0.5, round_trip_efficiency=self.number(0.5, 1))
        start = self.some(0.25, initial_level=self.number(0, 6, amount))
        start = start or self.some(0.3, initial_soc_fraction=self.number(0, 1))
        storage |= start | {"final": str(self.rng.choice(["at_least_initial", "cyclic", "free"][: 2 + len(start)]))}
        storage |= self.some(
            0.3,
            self_discharge=self.series(0, 0.1),
            loss_within_step=True,
            min_soc_fraction=self.series(0, 0.3),
            max_soc_fraction=self.series(0.7, 1),
        )
        return storage | self.some(
            0.15,
            min_final_level=self.number(0, 4, amount),
            max_final_level=self.number(5, 20, amount),
            inflow=self.series(0, 6, rate),
            charge_consumes={"east": self.number(0, 0.1, self.amount["east"] / amount)},
            charge_cost=self.price(bus, 0, 3),
            discharge_cost=self.price(bus, 0, 3),
            holding_cost=self.number(0, 0.5, self.per_amount(bus)),
            emissions=self.number(0, 0.1, self.magnitude / amount),
        )

    def plant(self):
        def parts(kind, make, share):
            return {f"{kind}_{bus}": make(bus) for bus in USUAL_UNITS if self.chance(share)}

        lines = {"ns": ("north", "south"), "es": ("east", "south"), "ne": ("north", "east"), "sn": ("south", "north")}
        converters = {"electrolyzer": ("north", "gas", "east"), "turbine": ("gas", "south", "east")}
        plant = {
            "discount_rate": self.number(0, 0.1),
            "time": self.time(),
            "buses": {bus: {"units": unit} for bus, unit in self.units.items()},
            "sources": parts("source", self.source, 0.7),
            "demands": parts("demand", self.demand, 0.6),
            "markets": parts("market", self.market, 0.6),
            "storages": parts("storage", self.storage, 0.4),
            "converters": {name: self.converter(*buses) for name, buses in converters.items() if self.chance(0.6)},
            "lines": {name: self.line(*buses) for name, buses in lines.items() if self.chance(0.6)},
            "emissions": self.some(0.3, price=self.number(0, 50, self.money))
            | self.some(0.2 * (not self.plain), limit=self.number(1e4, 5e4, self.magnitude)),
            "periods": dict(zip(self.years, [5, 10, 7], strict=False)),
            "sizing": {"method": "joint"},
        }
        return {key: value for key, value in plant.items() if value != {}}


def random_auto_plant(seed):
    """A source, an auto-sized ``tank`` and a demand, with an electrolyzer between them in some."""
    rng = np.random.default_rng(seed)
    steps, magnitude = int(rng.choice([2, 5, 24, 60])), float(10.0 ** rng.integers(-6, 11))

    def some(share, **keys):
        return {key: value for key, value in keys.items() if rng.random() < share}

    def series(low, high):
        return rng.uniform(low, high, steps).tolist() if rng.random() < 0.3 else float(rng.uniform(low, high))

    supply = rng.uniform(0.2, 2, steps) * (rng.random(steps) < 0.7)
    supply[rng.integers(steps)] = 2.0
    wanted = np.multiply(series(0.1, 0.7), supply.mean() * magnitude).tolist()
    demand = {"bus": "gas", "profile": "average" if rng.random() < 0.4 else wanted}
    tank = {"bus": "gas", "capacity": {"size": "auto"}} | some(
        0.4,
        charge_efficiency=series(0.7, 1),
        discharge_efficiency=series(0.7, 1),
        self_discharge=series(0, 0.02),
        loss_within_step=True,
        min_soc_fraction=series(0, 0.3),
        max_soc_fraction=series(0.7, 1),
    )
    tank |= some(0.2, rate=float(rng.uniform(0.6, 2) * magnitude), final="cyclic")
    plant = {
        "time": {"step": rng.uniform(0.25, 3, steps).tolist() if rng.random() < 0.5 else 1},
        "buses": {"gas": {"units": str(rng.choice(["kg/h", "t/d"]))}},
        "sources": {"supply": {"bus": "gas", "profile": (supply * magnitude).tolist()}},
        "storages": {"tank": tank},
        "demands": {"offtake": demand | some(0.25, min_served_fraction=float(rng.uniform(0.7, 1)))},
    }
    if rng.random() < 0.4:
        plant["buses"]["power"] = {"units": "MW"}
        plant["sources"] = {"wind": {"bus": "power", "profile": (supply / 2).tolist(), "capacity": magnitude / 9}}
        plant["converters"] = {"electrolyzer": {"input": "power", "outputs": {"gas": 18}, "capacity": magnitude / 10}}
    return plant
