name: Steady hydrogen from wind and sun
system_summary: An electrolyzer, a salt cavern that h2store sizes, and a constant offtake
driver_config: driver_config.yaml
technology_config: tech_config.yaml
plant_config: plant_config.yaml
