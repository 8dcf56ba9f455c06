# How large a salt cavern turns a year of gusty wind into a steady supply of hydrogen?
#
#   h2store run input_files/wind_to_hydrogen.yaml --out results
#   h2store run input_files/wind_to_hydrogen.yaml --set "demands.offtake.profile=14 t/day"
name: Wind to hydrogen at Sand Point
discount_rate: 0.07

buses:
  electricity: {units: MW}
  hydrogen: {units: kg/h}

sources:
  wind:
    bus: electricity
    profile: {file: sand_point.csv, column: wind}  # per unit of capacity
    capacity: {size: 180 MW, capex: 1400 USD/kW, fixed_om: 40 USD/kW, lifetime: 25}

converters:
  electrolyzer:
    input: electricity
    outputs: {hydrogen: 18.2 kg/MWh}  # 55 kWh/kg
    capacity: {size: 100 MW, capex: 1100 USD/kW, fixed_om: 30 USD/kW, lifetime: 20}
    marginal_cost: 1 USD/MWh  # water and consumables

storages:
  cavern:
    bus: hydrogen
    # `auto` is the smallest capacity that meets the demand in every hour. The rates are sized with it.
    capacity: {size: auto, capex: 35 USD/kg, lifetime: 40}
    min_soc_fraction: 0.3  # cushion gas, which stays in the cavern
    round_trip_efficiency: 0.96

demands:
  offtake:
    bus: hydrogen
    profile: 16 t/day  # the electrolyzer could make 18.9 t/day on average
