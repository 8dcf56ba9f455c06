# Every size is given. The windy winter must fill the cavern for the calm summer, which a short window cannot see.
#
#   h2store run input_files/benchmarks/seasonal.yaml
#   h2store run input_files/benchmarks/seasonal.yaml --set dispatch.mode=rolling --set dispatch.window=24 --set storages.cavern.final_value=auto
name: A seasonal cavern

buses:
  electricity: {units: MW}
  hydrogen: {units: kg/h}

sources:
  wind:
    bus: electricity
    profile: {file: ../sand_point.csv, column: wind}
    capacity: 190 MW

converters:
  electrolyzer:
    input: electricity
    outputs: {hydrogen: 18.5 kg/MWh}
    capacity: 120 MW

storages:
  cavern:
    bus: hydrogen
    capacity: 800 t
    initial_level: 350 t
    charge_consumes: {electricity: 0.9 kWh/kg}

markets:
  grid:  # selling the power pays today, and storing it only months later
    bus: electricity
    sell_price: {file: ../sand_point.csv, column: price}

demands:
  offtake:
    bus: hydrogen
    profile: 16 t/day
    unmet_cost: 9 USD/kg
