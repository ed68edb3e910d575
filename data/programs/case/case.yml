# A case for `gridfolio solve programs case.yml`: a made-up village on one day, offered the six programmes of
# Hosseini Imani et al. (2018). Edit anything. Units are in the field names, and steps count from 0.
format: 1
name: a village on a summer day
step_minutes: 60
load_mw: [0.20, 0.18, 0.17, 0.17, 0.18, 0.22, 0.29, 0.35, 0.37, 0.36, 0.36, 0.37,
          0.38, 0.38, 0.40, 0.44, 0.51, 0.57, 0.60, 0.58, 0.52, 0.42, 0.32, 0.25]
lost_load_cost_per_mwh: 4000

grid:
  bus: 1
  import_mw: 0.5
  export_mw: 0.5
  price_per_mwh: [60, 55, 50, 50, 55, 70, 100, 130, 120, 100, 90, 85,
                  85, 95, 120, 160, 240, 330, 380, 320, 210, 140, 100, 70]
units:
  - {name: turbine, bus: 3, p_min_mw: 0.04, p_max_mw: 0.2, cost_per_mwh: 140, no_load_cost_per_h: 3}
renewables:
  - name: sun
    bus: 4
    error: 0.1                # a standard deviation, as a share of the forecast
    available_mw: [0, 0, 0, 0, 0, 0.01, 0.03, 0.06, 0.09, 0.12, 0.14, 0.15,
                   0.15, 0.14, 0.12, 0.09, 0.06, 0.03, 0.01, 0, 0, 0, 0, 0]
storage:
  - {name: battery, bus: 2, energy_mwh: 0.1, power_mw: 0.05, initial_mwh: 0.05, final_mwh: 0.05,
     charge_efficiency: 0.95, discharge_efficiency: 0.95}

network:                      # Optional. Without it there is one bus, and no AC check.
  nominal_kv: 11
  lines:
    - {from: 1, to: 2, r_ohm: 1.2, x_ohm: 0.8, limit_mva: 1}
    - {from: 2, to: 3, r_ohm: 1.5, x_ohm: 0.9, limit_mva: 1}
    - {from: 2, to: 4, r_ohm: 2.0, x_ohm: 1.0, limit_mva: 1}
loads:                        # They share `load_mw` in these proportions. Each bus is one customer.
  - {bus: 2, p_mw: 0.25, q_mvar: 0.08}
  - {bus: 3, p_mw: 0.2, q_mvar: 0.06}
  - {bus: 4, p_mw: 0.15, q_mvar: 0.05}

retail: {price_per_mwh: 150}  # the tariff with no programme
response:
  participation: 0.2          # the share of the load that is on a programme's terms
  elasticity:                 # Row: the period whose load moves. Column: the period whose price moves.
    - [-0.1, 0.032, 0.024]    # 0, low
    - [0.032, -0.1, 0.02]     # 1, middle
    - [0.024, 0.02, -0.1]     # 2, peak
  periods: [0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 1, 0, 0]

programs:                     # Remove any that you do not want to compare.
  direct_control: {incentive_per_mwh: 200}   # called when the grid's price is above the incentive, or in `steps`
  interruptible: {incentive_per_mwh: 200, penalty_per_mwh: 400, refusal: 0.1}
  emergency: {incentive_per_mwh: 1200}       # called where and when supply is short, or in `steps`
  time_of_use: {period_prices_per_mwh: [70, 140, 300]}
  real_time: {markup_per_mwh: 0}             # on top of the grid's price
  critical_peak: {price_per_mwh: 2000, steps: [17, 18, 19]}   # So high that the cut is capped; the answer says so.
  failures:                                  # of each unit, each line and the grid tie
    units: {per_year: 12, repair_h: 12}
    lines: {per_year: 2, repair_h: 6}
    grid: {per_year: 12, repair_h: 4}
  # weights: {total_cost: 0.6, customer_profit: 0.2}          # for the ranking; those left out are the paper's

uncertainty:                  # Optional. Without it and `failures`, the forecasts are the only scenario.
  draws: 1000
  scenarios: 2                # Few, for a quick answer. With 8, rare shortages are told apart by their size.
  load_error: 0.05
