"""The results that docs/tutorial.md quotes in bold, in its order, from what its snippets leave behind."""

from pytest import approx

RUNS = ("sketch", "chosen", "real", "tested", "robust", "final")


def tutorial_figures(sized, names):
    sketch, chosen, real, tested, robust, final = (names[run].summary for run in RUNS)
    capacity, cavern = sized["storage_capacity"]["value"], real["storages"]["cavern"]
    wasted, used = (sum(source[key] for source in sketch["sources"].values()) for key in ("curtailed", "produced"))
    solar = 5 * round(names["problem"].get_val("solar:capacity", units="MW").item() / 5)
    lease = 300 * solar**2 / final["demands"]["offtake"]["delivered"]

    # What the prose says without a figure.
    assert size(sketch, "cavern") == approx(capacity)
    assert min(served(tested), key=served(tested).get) == "2002"
    assert min(served(robust).values()) == approx(1)
    assert size(robust, "cavern") < size(real, "cavern")
    assert names["problem"].get_val("wind:capacity", units="MW").item() > size(robust, "wind")
    assert min(served(final).values()) == approx(1)
    assert size(final, "solar") == solar

    return [
        *(f"{capacity / 1000:.0f} t", f"{capacity / 16_000:.0f} days", percent(sized["supply_margin"]["value"])),
        *(price(lcoh(sketch)), price(sketch["demands"]["offtake"]["levelized_cost_by_part"]["cavern"])),
        percent(wasted / (wasted + used)),
        *(megawatts(chosen, "wind"), tonnes(chosen), price(lcoh(chosen))),
        *(percent(names["real"].timeseries["cavern.soc"].min() / 100), tonnes(real)),
        *(f"{round(cavern['volume'], -3):,.0f} m3", f"{cavern['compressor_work']:.2f} kWh/kg", price(lcoh(real))),
        *(percent(served(tested)["2002"]), price(lcoh(tested)), price(lcoh(robust))),
        *(megawatts(real, "solar"), megawatts(robust, "solar"), f"{solar} MW"),
        *(megawatts(final, part) for part in ("wind", "solar", "electrolyzer")),
        *(tonnes(final), f"{size(final, 'cavern', 'charge_rate') / 1000:.1f} t/h"),
        *(price(lcoh(final)), price(lease), percent(1 - (lcoh(final) + lease) / lcoh(sketch))),
    ]


def size(summary, part, key="capacity"):
    return summary["sizes"][f"{part}.{key}"]["value"]


def lcoh(summary):
    return summary["demands"]["offtake"]["levelized_cost"]


def served(summary):
    return {year: own["demands"]["offtake"]["served_fraction"] for year, own in summary["scenarios"].items()}


def megawatts(summary, part):
    return f"{size(summary, part):.0f} MW"


def tonnes(summary):
    return f"{size(summary, 'cavern') / 1000:.0f} t"


def price(value):
    return f"{value:.2f} USD/kg"


def percent(share):
    return f"{100 * share:.0f} %"
