# An example, small enough to solve by hand: four hours of a microgrid on one bus. Edit anything.
format: 1
step_minutes: 60
load_mw: [1, 1, 2, 2]                     # Its length sets the horizon.

grid:
  price_per_mwh: [40, 50, 150, 120]

units:
  - {name: engine, p_min_mw: 0.2, p_max_mw: 1, cost_per_mwh: 90}

storage:
  - {name: battery, energy_mwh: 1, power_mw: 0.5, initial_mwh: 0, charge_efficiency: 1, discharge_efficiency: 1}
