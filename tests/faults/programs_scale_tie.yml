format: 1
step_minutes: 60
load_mw: [1711.0, 1751.0]
lost_load_cost_per_mwh: 3000
grid:
  price_per_mwh: [87.9, 56.6]
  import_mw: 1000.0
  export_mw: 663.0
units:
- {name: u0, p_min_mw: 336.0, p_max_mw: 2216.0, cost_per_mwh: 79.9, no_load_cost_per_h: 15402.0, start_cost: 16362.0, min_up_h: 0}
renewables:
- name: w
  available_mw: [438.0, 248.0]
  error: 0.2
storage:
- {name: b, energy_mwh: 1000.0, power_mw: 415.0, initial_mwh: 400.0, charge_efficiency: 0.93, discharge_efficiency: 0.95}
uncertainty: {scenarios: 2, draws: 30, load_error: 0.1, price_error: 0.1}
retail: {price_per_mwh: 100}
response:
  participation: 0.2
  elasticity:
  - [-0.1, 0.02]
  - [0.02, -0.1]
  periods: [0, 1]
programs:
  direct_control: {incentive_per_mwh: 80}
  time_of_use:
    period_prices_per_mwh: [60, 170]
