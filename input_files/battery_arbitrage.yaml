# What does a four-hour battery earn if it knows the year's prices in advance?
# Sales count against costs, so a negative annual cost is a profit. The price series is synthetic.
#
#   h2store run input_files/battery_arbitrage.yaml --out results
#
# With a day's foresight in place of a year's:
#
#   h2store run input_files/battery_arbitrage.yaml --set dispatch.mode=rolling --set dispatch.window=24 --set dispatch.lookahead=12
name: Battery arbitrage
discount_rate: 0.07

buses:
  electricity: {units: MW}

markets:
  grid:
    bus: electricity
    buy_price: {file: sand_point.csv, column: price, units: USD/MWh}
    sell_price: {file: sand_point.csv, column: price, units: USD/MWh}

storages:
  battery:
    bus: electricity
    capacity: {size: 200 MWh, capex: 110 USD/kWh, lifetime: 20}
    rate: {size: 50 MW, capex: 130 USD/kW, fixed_om: 5 USD/kW, lifetime: 20}  # limits charging and discharging
    round_trip_efficiency: 88 %
    self_discharge: 0.00004  # per hour: about 3 % a month
    min_soc_fraction: 5 %
    discharge_cost: 3 USD/MWh  # wear, so that it does not cycle for a trifle
