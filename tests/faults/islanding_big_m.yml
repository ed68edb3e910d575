format: 1
step_minutes: 60
load_mw: [0.788, 1.786, 1.669, 0.957]
lost_load_cost_per_mwh: 3000
grid:
  price_per_mwh: [89.4, 82.9, 111.2, 130.4]
  import_mw: 1.094
  export_mw: 0.028
  outage_steps: [0]
units:
- {name: u0, p_min_mw: 0.259, p_max_mw: 1000000.0, cost_per_mwh: 111.0, no_load_cost_per_h: 0.021, start_cost: 13.362, min_up_h: 2}
- {name: u1, p_min_mw: 0.25, p_max_mw: 0.973, cost_per_mwh: 58.2, no_load_cost_per_h: 3.174, start_cost: 0.67, min_up_h: 2}
renewables:
- name: w
  available_mw: [0.325, 0.563, 0.229, 0.13]
  error: 0.2
storage:
- {name: b, energy_mwh: 1.0, power_mw: 0.369, initial_mwh: 0.4, charge_efficiency: 0.93, discharge_efficiency: 0.95}
uncertainty: {scenarios: 2, draws: 30, load_error: 0.1, price_error: 0.1}
shifting: {share_out: 0.1, share_in: 0.1}
