# yaml-language-server: $schema=plant.schema.json
# A starter plant: wind and solar feed an electrolyzer, and a cavern turns its output into a steady supply.
#
#   h2store check plant.yaml                 list any faults, without solving
#   h2store run plant.yaml --out results     solve it, then open results/report.html
#   h2store sweep sweep.yaml --out designs   compare several designs
#
# A value may carry units ("20 t/day", "90 %"). A bare number is in the units of its bus.
# The costs are round figures: put in your own.
name: My plant
currency: USD
discount_rate: 7 %

# A bus is a place where one commodity must balance in every step.
buses:
  electricity: {units: MW}
  hydrogen: {units: kg/h}

# sand_point.csv is an hourly year derived from NREL's TMY3 weather file for Sand Point, Alaska (its `price` column is
# synthetic). Name your own CSV or xlsx file in its place: paths are relative to this file, and the step comes from the
# timestamps.
sources:
  wind:
    bus: electricity
    profile: {file: sand_point.csv, column: wind}  # per unit of capacity
    # Leave out `size`, here or in any capacity, and the optimiser chooses it, between `min` and `max` if you give them.
    capacity: {size: 180 MW, capex: 1400 USD/kW, fixed_om: 40 USD/kW, lifetime: 25}
  solar:
    bus: electricity
    profile: {file: sand_point.csv, column: solar}
    capacity: {size: 40 MW, capex: 800 USD/kW, fixed_om: 15 USD/kW, lifetime: 30}

converters:
  electrolyzer:
    input: electricity
    outputs: {hydrogen: 18.2 kg/MWh}
    capacity: {size: 100 MW, capex: 1100 USD/kW, fixed_om: 30 USD/kW, lifetime: 20}  # of its input

storages:
  cavern:
    bus: hydrogen
    # `auto` is the smallest capacity that meets the demand. A fixed one reads `size: 500 t`.
    capacity: {size: auto, capex: 35 USD/kg, lifetime: 40}
    min_soc_fraction: 30 %  # cushion gas, which stays in the cavern
    round_trip_efficiency: 96 %

demands:
  offtake:
    bus: hydrogen
    profile: 16 t/day  # or a series, {file: demand.csv}, or `average`: the most that can be kept up
    # min_served_fraction: 98 %  # let a little go unmet, for a much smaller cavern

# To sell spare power, remove the # from these lines.
# markets:
#   grid:
#     bus: electricity
#     sell_price: {file: sand_point.csv, column: price, units: USD/MWh}
#     max_sell: 50 MW
