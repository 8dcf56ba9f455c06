# Nine chosen sizes and three storages. The synthesis may never stop, and all the ammonia must be delivered.
name: Ammonia from wind and sun

buses:
  electricity: {units: MW}
  hydrogen: {units: kg/h}
  high_pressure: {units: kg/h}
  ammonia: {units: t/h}

# Each `fixed_om` is all that a unit of size costs in a year, its capital included.
sources:
  wind:
    bus: electricity
    profile: {file: ../sand_point.csv, column: wind}
    capacity: {fixed_om: 160 USD/kW}
  solar:
    bus: electricity
    profile: {file: ../sand_point.csv, column: solar}
    capacity: {fixed_om: 75 USD/kW}

converters:
  electrolyzer:
    input: electricity
    outputs: {hydrogen: 18.4 kg/MWh}
    capacity: {fixed_om: 140 USD/kW}
  compressor:
    input: hydrogen
    outputs: {high_pressure: 0.99, electricity: -1.3 kWh/kg}  # a little leaks
    capacity: {fixed_om: 420}  # per kg/h
  let_down:  # back from the vessels, at no cost and with no limit
    input: high_pressure
    outputs: {hydrogen: 1}
  synthesis:
    input: hydrogen
    outputs: {ammonia: 5.55 kg/kg, electricity: -3.9 kWh/kg}
    min_load: 25 %
    capacity: {fixed_om: 2300}  # per kg/h of hydrogen

storages:
  battery:
    bus: electricity
    capacity: {fixed_om: 21 USD/kWh}
    rate: {fixed_om: 15 USD/kW}
    round_trip_efficiency: 0.86
    final: cyclic
  vessels:
    bus: high_pressure
    capacity: {fixed_om: 48 USD/kg}
    min_soc_fraction: 0.12
    final: cyclic
  tank:
    bus: ammonia
    capacity: {fixed_om: 72 USD/t}
    final: cyclic

demands:
  offtake:
    bus: ammonia
    profile: 240 t/day
