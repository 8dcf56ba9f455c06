# Seven chosen sizes. Surplus power has three uses: a battery, hydrogen for the tank, or the grid.
name: Hydrogen with a battery and sales of power

buses:
  electricity: {units: MW}
  hydrogen: {units: kg/h}

# Each `fixed_om` is all that a unit of size costs in a year, its capital included.
sources:
  wind:
    bus: electricity
    profile: {file: ../sand_point.csv, column: wind}
    capacity: {fixed_om: 145 USD/kW}
  solar:
    bus: electricity
    profile: {file: ../sand_point.csv, column: solar}
    capacity: {fixed_om: 55 USD/kW}

converters:
  electrolyzer:
    input: electricity
    outputs: {hydrogen: 18.6 kg/MWh}
    capacity: {fixed_om: 135 USD/kW}

storages:
  tank:
    bus: hydrogen
    capacity: {fixed_om: 28 USD/kg}
    charge_rate: {fixed_om: 310}  # its compressor, per kg/h
    charge_consumes: {electricity: 1.6 kWh/kg}
    final: cyclic
  battery:
    bus: electricity
    capacity: {fixed_om: 6 USD/kWh}  # cheap enough to be built, so that there are two storages to run
    rate: {fixed_om: 8 USD/kW}
    round_trip_efficiency: 0.87
    self_discharge: 0.00005
    final: cyclic

markets:
  grid:
    bus: electricity
    sell_price: {file: ../sand_point.csv, column: price, scale: 0.6}  # after fees
    max_sell: 25 MW

demands:
  offtake:
    bus: hydrogen
    profile: 900 kg/h
    unmet_cost: 18 USD/kg
