# The smallest whole plant: four chosen sizes, and one storage.
name: Hydrogen from wind and sun

buses:
  electricity: {units: MW}
  hydrogen: {units: kg/h}

# Each `fixed_om` is all that a unit of size costs in a year, its capital included.
sources:
  wind:
    bus: electricity
    profile: {file: ../sand_point.csv, column: wind}
    capacity: {fixed_om: 140 USD/kW}
  solar:
    bus: electricity
    profile: {file: ../sand_point.csv, column: solar}
    capacity: {fixed_om: 60 USD/kW}

converters:
  electrolyzer:
    input: electricity
    outputs: {hydrogen: 18.2 kg/MWh}
    capacity: {fixed_om: 120 USD/kW}

storages:
  tank:
    bus: hydrogen
    capacity: {fixed_om: 40 USD/kg}
    final: cyclic

demands:
  offtake:
    bus: hydrogen
    profile: 800 kg/h
    unmet_cost: 20 USD/kg  # what is missing comes by lorry
