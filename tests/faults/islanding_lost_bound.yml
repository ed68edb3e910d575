format: 1
step_minutes: 60
load_mw: [933.0, 1362.0, 1118.0, 1445.0]
lost_load_cost_per_mwh: 30000000.0
grid:
  price_per_mwh: [1076000.0, 292000.0, 218000.0, 1372000.0]
  import_mw: 1259.0
  export_mw: 234.0
  bus: 1
  outage_steps: [2]
units:
- {name: u0, p_min_mw: 299.0, p_max_mw: 876.0, cost_per_mwh: 1169000.0, no_load_cost_per_h: 47640000.0, start_cost: 191720000.0, min_up_h: 0,
  bus: 2}
- {name: u1, p_min_mw: 209.0, p_max_mw: 1194.0, cost_per_mwh: 919000.0, no_load_cost_per_h: 74130000.0, start_cost: 201420000.0, min_up_h: 0,
  bus: 2}
renewables:
- name: w
  available_mw: [455.0, 355.0, 181.0, 19.0]
  error: 0.2
  bus: 3
storage:
- {name: b, energy_mwh: 1000.0, power_mw: 389.0, initial_mwh: 400.0, charge_efficiency: 0.93, discharge_efficiency: 0.95, bus: 4}
network:
  nominal_kv: 347.850542619
  lines:
  - {name: l2, from: 1, to: 2, r_ohm: 0.971, x_ohm: 1.261}
  - {name: l3, from: 2, to: 3, r_ohm: 1.939, x_ohm: 0.461}
  - {name: l4, from: 2, to: 4, r_ohm: 0.466, x_ohm: 0.463}
loads:
- {bus: 2, p_mw: 206.25, q_mvar: 61.875}
- {bus: 3, p_mw: 487.0, q_mvar: 146.1}
- {bus: 4, p_mw: 288.5, q_mvar: 86.55}
shifting: {share_out: 0.1, share_in: 0.1}
