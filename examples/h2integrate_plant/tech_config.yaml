name: Steady hydrogen
description: H2Integrate's own models, apart from the cavern's performance
technologies:
  electrolyzer:
    performance_model:
      model: ECOElectrolyzerPerformanceModel
    model_inputs:
      performance_parameters:
        n_clusters: 2
        cluster_rating_MW: 50
        location: onshore
        eol_eff_percent_loss: 10
        uptime_hours_until_eol: 80000
        include_degradation_penalty: false
        turndown_ratio: 0.1
        electrolyzer_capex: 1100
  cavern:
    performance_model:
      model: H2IntegrateStorage
      model_location: storage_model.py
    cost_model:
      model: SaltCavernStorageCostModel
    model_inputs:
      shared_parameters:
        commodity: hydrogen
        commodity_rate_units: kg/h
      performance_parameters:
        min_soc_fraction: 0.3
        max_soc_fraction: 1.0
        round_trip_efficiency: 0.96
        set_demand_as_avg_commodity_in: false
        demand_profile: &offtake 600
        # h2store's own fields: the smallest cavern that meets the demand, with no controller.
        sizing_method: minimal
        use_set_point: false
      cost_parameters:
        sizing_mode: auto
  combiner:
    performance_model:
      model: GenericCombinerPerformanceModel
    model_inputs:
      performance_parameters:
        commodity: hydrogen
        commodity_rate_units: kg/h
  offtake:
    performance_model:
      model: GenericDemandComponent
    model_inputs:
      performance_parameters:
        commodity: hydrogen
        commodity_rate_units: kg/h
        demand_profile: *offtake
