# Demand grows while equipment gets cheaper and carbon dearer. What should be built, and when?
# Each period adds to what is still in service. The objective is the discounted cost of all thirty years.
#
#   h2store run input_files/build_out.yaml --out results
name: Hydrogen build-out, 2030 to 2059
discount_rate: 0.07
periods: {2030: 10, 2040: 10, 2050: 10}  # first year: number of years

buses:
  electricity: {units: MW}
  hydrogen: {units: kg/h}

sources:
  wind:
    bus: electricity
    profile: {file: sand_point_6h.csv, column: wind}  # six-hour means keep three periods quick
    capacity:
      existing: 30 MW
      existing_until: 2040
      capex: {by_period: {2030: 1400 USD/kW, 2040: 1200 USD/kW, 2050: 1100 USD/kW}}
      fixed_om: 40 USD/kW
      lifetime: 30

converters:
  electrolyzer:
    input: electricity
    outputs: {hydrogen: 18.2 kg/MWh}
    capacity:
      capex: {by_period: {2030: 1100 USD/kW, 2040: 700 USD/kW, 2050: 500 USD/kW}}
      fixed_om: 20 USD/kW
      lifetime: 20  # what is built in 2030 has gone by 2050

storages:
  cavern:
    bus: hydrogen
    capacity: {capex: 35 USD/kg, lifetime: 40}
    min_soc_fraction: 0.3

markets:
  reformer:  # hydrogen from natural gas, bought in
    bus: hydrogen
    buy_price: 3.5 USD/kg
    emissions: 0.01  # t per kg

demands:
  offtake:
    bus: hydrogen
    profile: {by_period: {2030: 8 t/day, 2040: 16 t/day, 2050: 30 t/day}}

emissions:
  price: {by_period: {2030: 80, 2040: 150, 2050: 250}}  # USD per t
