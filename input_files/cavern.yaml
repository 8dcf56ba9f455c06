# How large a salt cavern and compressor does a steady offtake need, when the rock limits the pressure and its swings?
#
#   h2store run input_files/cavern.yaml --out results
#   h2store run input_files/cavern.yaml --set "storages.cavern.max_level_change.pressure=2 bar"
name: A salt cavern at Sand Point
discount_rate: 0.07

buses:
  electricity: {units: MW}
  hydrogen: {units: kg/h}

sources:
  wind:
    bus: electricity
    profile: {file: sand_point.csv, column: wind}
    capacity: {capex: 1400 USD/kW, fixed_om: 3 %, lifetime: 25}  # no size, so it is chosen

converters:
  electrolyzer:
    input: electricity
    outputs: {hydrogen: 18.2 kg/MWh}
    capacity: {capex: 1100 USD/kW, fixed_om: 3 %, lifetime: 20}

storages:
  cavern:
    bus: hydrogen
    # The gas that is left at 60 bar is the cushion: 36 % of the capacity.
    pressure: {min: 60 bar, max: 180 bar, temperature: 45 C}
    max_level_change: {pressure: 10 bar, per: day}
    # It takes 0.87 kWh for each kg that is charged.
    compressor: {bus: electricity, inlet: 30 bar}
    # Per kg of the whole capacity, for the cavern alone. The curve salt_cavern would have a compressor in it already.
    capacity: {capex: 20 USD/kg, fixed_om: 2 %, lifetime: 40}
    # The curve is in dollars of 2016, which the factor brings up to date.
    charge_rate: {cost_curve: {name: compressor, factor: 1.4}, fixed_om: 4 %, lifetime: 15}

demands:
  offtake: {bus: hydrogen, profile: 50 t/day}
