name: Steady hydrogen
description: The offtake gets the electrolyzer's output plus the cavern's net flow
plant:
  plant_life: 30
  simulation: {n_timesteps: 8760, dt: 3600}
technology_interconnections:
  - [electrolyzer, cavern, hydrogen, pipe]
  - [electrolyzer, combiner, hydrogen, pipe]
  - [cavern, combiner, hydrogen, pipe]
  - [combiner, offtake, hydrogen, pipe]
