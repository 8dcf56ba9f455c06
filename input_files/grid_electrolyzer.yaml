# What does hourly matching add to the cost of hydrogen? The electrolyzer may draw on the grid, but in each month its own
# wind and solar must give as much as it takes. The customer takes a week's hydrogen at any time in the week.
#
#   h2store run input_files/grid_electrolyzer.yaml --out results
#   h2store run input_files/grid_electrolyzer.yaml --set matching.renewable.per=hour
name: Grid-connected electrolyzer at Sand Point
discount_rate: 0.07

buses:
  electricity: {units: MW}
  hydrogen: {units: kg/h}

# No capacity has a `size`, so the optimiser chooses them all.
sources:
  wind:
    bus: electricity
    profile: {file: sand_point.csv, column: wind}  # per unit of capacity
    capacity: {capex: 1400 USD/kW, fixed_om: 40 USD/kW, lifetime: 25}
  solar:
    bus: electricity
    profile: {file: sand_point.csv, column: solar}
    capacity: {capex: 700 USD/kW, fixed_om: 12 USD/kW, lifetime: 30}

markets:
  grid:
    bus: electricity
    buy_price: {file: sand_point.csv, column: price}
    sell_price: {file: sand_point.csv, column: price}
    max_sell: 40 MW
    peak_charge: {price: 3 USD/kW, per: month}  # on each month's highest purchase

converters:
  electrolyzer:
    input: electricity
    outputs: {hydrogen: 18.2 kg/MWh}  # 55 kWh/kg
    capacity: {capex: 1100 USD/kW, fixed_om: 30 USD/kW, lifetime: 20}

storages:
  pipes:  # not built under monthly matching, where the grid and the weekly contract do its work
    bus: hydrogen
    capacity: {capex: 520 USD/kg, lifetime: 30}
    min_soc_fraction: 0.1
    final: cyclic

demands:
  offtake:
    bus: hydrogen
    profile: 12 t/day
    per: week  # 84 t are owed from Monday to Sunday
    max_rate: 1000 kg/h  # what the customer's pipeline can take

matching:
  renewable:
    consumers: [electrolyzer]
    sources: [wind, solar]  # a battery listed here would count with its discharge less its charge
    per: month
