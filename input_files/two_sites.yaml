# A wind farm on a headland feeds an electrolyzer at a port, over a line. How large should each part be?
# A size with no `size` is chosen by the optimiser, for the lowest annual cost.
#
#   h2store run input_files/two_sites.yaml --out results
#
# Six-hour means keep this quick, and flatter it a little. Use sand_point.csv for the hourly answer.
name: Headland and port
discount_rate: 0.07

buses:
  headland: {units: MW}
  port: {units: MW}
  hydrogen: {units: kg/h}

sources:
  wind:
    bus: headland
    profile: {file: sand_point_6h.csv, column: wind}
    capacity: {max: 300 MW, capex: 1400 USD/kW, fixed_om: 40 USD/kW, lifetime: 25}
  solar:
    bus: port
    profile: {file: sand_point_6h.csv, column: solar}
    capacity: {size: 20 MW, capex: 800 USD/kW, fixed_om: 15 USD/kW, lifetime: 30}

lines:
  link:
    from: headland
    to: port
    capacity: {existing: 20 MW, capex: 250 USD/kW, lifetime: 40}  # only what is added is paid for

markets:
  grid:
    bus: port
    buy_price: {file: sand_point_6h.csv, column: price, units: USD/MWh, scale: 1.5}  # synthetic, plus network fees
    max_buy: 15 MW
    emissions: 0.45  # t per MWh bought

converters:
  electrolyzer:
    input: port
    outputs: {hydrogen: 18.2 kg/MWh}
    capacity: {capex: 1100 USD/kW, fixed_om: 30 USD/kW, lifetime: 20}

storages:
  cavern:
    bus: hydrogen
    capacity: {capex: 60 USD/kg, lifetime: 40}  # lined rock
    min_soc_fraction: 0.1
    charge_consumes: {port: 1.2 kWh/kg}  # the compressor

demands:
  town: {bus: port, profile: 5 MW}
  ships: {bus: hydrogen, profile: 15 t/day}

emissions:
  price: 100  # USD per t
