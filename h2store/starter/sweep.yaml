# Solve plant.yaml for every combination of the values below.
#
#   h2store sweep sweep.yaml --out designs
#
# designs/results.csv gets a row for each case, and designs/report.html plots them.
# If the sweep is interrupted, the same command goes on where it stopped.
plant: plant.yaml

# Any key of the plant file can vary, named by its dotted path.
vary:
  sources.wind.capacity.size: {start: 160, stop: 240, num: 5}  # evenly spaced, in the bus's units (MW)
  demands.offtake.min_served_fraction: [0.9, 0.95, 0.99]
  dispatch.mode: [rule]  # simulate, which is quickest; remove this line if the plant has a market or a chosen size
