# What does green ammonia cost when the synthesis loop cannot follow the wind?
#
#   h2store run input_files/green_ammonia.yaml --out results
#   h2store run input_files/green_ammonia.yaml --set "converters.synthesis.min_load=60 %"
name: Green ammonia at Sand Point
discount_rate: 0.07

buses:
  electricity: {units: MW}
  hydrogen: {units: kg/h}
  ammonia: {units: t/h}

# A size without a value is chosen by the optimiser.
sources:
  wind:
    bus: electricity
    profile: {file: sand_point.csv, column: wind}
    capacity: {capex: 1400 USD/kW, fixed_om: 40 USD/kW, lifetime: 25}
  solar:
    bus: electricity
    profile: {file: sand_point.csv, column: solar}
    capacity: {capex: 750 USD/kW, fixed_om: 14 USD/kW, lifetime: 25}

converters:
  electrolyzer:
    input: electricity
    outputs:
      hydrogen:
        # Stacks are more efficient at part load, which rewards a larger electrolyzer.
        curve: {30 %: 50.5 kWh/kg, 65 %: 52.5 kWh/kg, 100 %: 54 kWh/kg}
    capacity: {capex: 900 USD/kW, fixed_om: 20 USD/kW, lifetime: 25}
    wear: {cost: 250 USD/kW, hours: 75000}  # new stacks, after so many hours at full load
  synthesis:  # the Haber-Bosch loop with its air separation
    input: hydrogen
    outputs:
      ammonia: 5.55 kg/kg
      electricity: -3.9 kWh/kg  # a further input, for each kg of hydrogen
    capacity_on: ammonia  # its size and price count ammonia, as a vendor's do
    capacity: {capex: 3.6 MUSD/(t/h), fixed_om: 0.09 MUSD/(t/h), lifetime: 25}
    min_load: 25 %  # the catalyst must stay hot
    ramp_up: 10 %/h
    ramp_down: 20 %/h
  fuel_cell:  # keeps the loop running through a calm night
    input: hydrogen
    outputs: {electricity: 17 kWh/kg}
    capacity_on: electricity
    capacity: {capex: 1500 USD/kW, lifetime: 15}

storages:
  buffer:
    bus: hydrogen
    capacity: {capex: 550 USD/kg, lifetime: 30}
    min_soc_fraction: 0.1
    final: cyclic
  tank:
    bus: ammonia
    capacity: {capex: 900 USD/t, lifetime: 30}
    final: cyclic

demands:
  shipping:
    bus: ammonia
    profile: 240 t/day
