# What does a steadier supply of hydrogen cost, and does more wind or a larger cavern buy it more cheaply?
#
#   h2store sweep input_files/sweep.yaml --out designs
plant: wind_to_hydrogen.yaml

vary:
  dispatch.mode: [rule]  # a list of one value sets a key for every case
  storages.cavern.capacity.size: [50 t, 100 t, 200 t, 400 t, 800 t]
  sources.wind.capacity.size: {start: 140 MW, stop: 300 MW, num: 17}
  demands.offtake.min_served_fraction: [0]  # let demand go unmet, and report how much
