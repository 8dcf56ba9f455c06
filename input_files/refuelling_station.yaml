# What does a refuelling station need to make its own hydrogen, and have it ready for the morning and evening rush?
#
#   h2store run input_files/refuelling_station.yaml --out results
#   h2store run input_files/refuelling_station.yaml --set "storages.vessels.pressure.max=500 bar"
name: A refuelling station at Sand Point
discount_rate: 0.07

buses:
  electricity: {units: kW}
  hydrogen: {units: kg/h}

markets:
  grid:
    bus: electricity
    buy_price: {file: sand_point.csv, column: price, units: USD/MWh, scale: 2}  # twice the wholesale price

converters:
  electrolyzer:
    input: electricity
    outputs: {hydrogen: 17.7 kg/MWh}  # with its own compression to the 350 bar that the buses take
    capacity: {capex: 1700 USD/kW, fixed_om: 3 %, lifetime: 20}  # no size, so it is chosen

storages:
  vessels:
    bus: hydrogen
    # What is left in the vessels below 350 bar cannot fill a bus.
    pressure: {min: 350 bar, max: 700 bar}
    # Only what is stored passes this compressor.
    compressor: {bus: electricity, inlet: 350 bar}
    capacity: {cost_curve: pressure_vessel, fixed_om: 1 %, lifetime: 25}
    charge_rate: {cost_curve: compressor, fixed_om: 4 %, lifetime: 15}
    # Each full swing of pressure tires the vessels' liners.
    wear: {cost: 1000 USD/kg, cycles: 15000}

demands:
  buses:
    bus: hydrogen
    profile: {file: refuelling.csv, scale: 1 t/day}  # per unit of the weekdays' mean
