format: 1
step_minutes: 60
load_mw: [0.788, 1.786, 1.669, 0.957]
lost_load_cost_per_mwh: 3000
units:
- {name: u0, p_min_mw: 0.259, p_max_mw: 1000000.0, cost_per_mwh: 111.0, no_load_cost_per_h: 0.021, start_cost: 13.362, min_up_h: 2, up_cost_per_mw_h: 10.827,
  down_cost_per_mw_h: 10.772}
- {name: u1, p_min_mw: 0.25, p_max_mw: 0.973, cost_per_mwh: 58.2, no_load_cost_per_h: 3.174, start_cost: 0.67, min_up_h: 2, up_cost_per_mw_h: 10.47,
  down_cost_per_mw_h: 16.49}
renewables:
- name: w
  available_mw: [0.325, 0.563, 0.229, 0.13]
  error: 0.2
storage:
- {name: b, energy_mwh: 1.0, power_mw: 0.369, initial_mwh: 0.4, charge_efficiency: 0.93, discharge_efficiency: 0.95}
retail:
  price_per_mwh: [122.3, 137.7, 155.0, 159.7]
response: {participation: 0.3, reserve_share: 0.3, reserve_cost_per_mw_h: 20}
