dispatch: {mode: rule}
buses:
  hydrogen: {units: kg/h}
sources:
  plant: {bus: hydrogen, profile: {file: site.csv}}
storages:
  tank:
    bus: hydrogen
    capacity: {size: auto, fixed_om: 2}
demands:
  offtake: {bus: hydrogen, profile: 10}
