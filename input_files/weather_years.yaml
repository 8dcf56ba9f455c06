# How large must the cavern of wind_to_hydrogen.yaml be to see five different years through, and which year decides?
# The years are SYNTHETIC: make_weather_years.py shuffles and scales one typical year. Design on measured ones.
#
#   h2store run input_files/weather_years.yaml --out results
#   h2store run input_files/weather_years.yaml --set scenarios=null   # one long record, which carries its stock over
name: Five synthetic weather years at Sand Point
discount_rate: 0.07
scenarios: years  # each calendar year of the series is a scenario, and all are equally likely

buses:
  electricity: {units: MW}
  hydrogen: {units: kg/h}

sources:
  wind:
    bus: electricity
    profile: {file: synthetic_years.csv, column: wind}  # per unit of capacity, in six-hour steps
    capacity: {size: 180 MW, capex: 1400 USD/kW, fixed_om: 40 USD/kW, lifetime: 25}

converters:
  electrolyzer:
    input: electricity
    outputs: {hydrogen: 18.2 kg/MWh}
    capacity: {size: 100 MW, capex: 1100 USD/kW, fixed_om: 30 USD/kW, lifetime: 20}
    marginal_cost: 1 USD/MWh

storages:
  cavern:
    bus: hydrogen
    capacity: {size: auto, capex: 35 USD/kg, lifetime: 40}  # the largest of the five years' sizes
    min_soc_fraction: 0.3
    round_trip_efficiency: 0.96

demands:
  offtake:
    bus: hydrogen
    profile: 16 t/day
