# A case for `gridfolio solve risk case.yml`: an island that books energy and reserve a day ahead. The units are three of
# Vahedipour-Dahraie et al. (2020), Table II; the rest are examples. Units are in the field names.
format: 1
name: A small island
step_minutes: 120

# The load before any response to price. Its length sets the horizon. With a `network` and `loads`, the schedule is
# also made to hold in AC.
load_mw: [0.15, 0.11, 0.12, 0.19, 0.21, 0.19, 0.24, 0.32, 0.37, 0.30, 0.25, 0.20]
lost_load_cost_per_mwh: 5000

retail:
  price_per_mwh: [80, 60, 65, 100, 115, 100, 130, 175, 200, 160, 135, 110]   # customers compare it with its mean

response:
  participation: 0.3                      # the share of the load that answers to price
  periods: [0, 0, 0, 0, 1, 1, 1, 2, 2, 2, 2, 1]
  elasticity:                             # how demand in a row's period answers to the price in a column's
    - [-0.1, 0.032, 0.024]
    - [0.032, -0.1, 0.02]
    - [0.024, 0.02, -0.1]
  reserve_share: 0.5                      # of that load, what can be booked as reserve
  reserve_cost_per_mw_h: 29

units:                                    # up and down reserve while on; standby (non-spinning) while off
  - {name: DG1, p_min_mw: 0.025, p_max_mw: 0.15, cost_per_mwh: 55, start_cost: 0.09,
     up_cost_per_mw_h: 31, down_cost_per_mw_h: 30, standby_cost_per_mw_h: 30}
  - {name: DG2, p_min_mw: 0.025, p_max_mw: 0.15, cost_per_mwh: 68, start_cost: 0.09,
     up_cost_per_mw_h: 31, down_cost_per_mw_h: 30, standby_cost_per_mw_h: 30}
  - {name: DG3, p_min_mw: 0.02, p_max_mw: 0.1, cost_per_mwh: 120, start_cost: 0.16,
     up_cost_per_mw_h: 38, down_cost_per_mw_h: 35, standby_cost_per_mw_h: 35}

renewables:
  - {name: wind, available_mw: 0.06, p_max_mw: 0.08, cost_per_mwh: 55, error: 0.1}
  - {name: solar, available_mw: [0, 0, 0, 0.02, 0.05, 0.07, 0.07, 0.05, 0.02, 0, 0, 0], cost_per_mwh: 40, error: 0.1}

uncertainty: {scenarios: 25, draws: 1000, reduction: forward, load_error: 0.2, price_error: 0.15, correlation: 0.9}
