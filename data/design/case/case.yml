# A case for `gridfolio solve design case.yml`: a small site that has one old engine, and may buy more.
# Edit anything. Units are in the field names. Each series holds the typical days one after another.
format: 1
name: a campus that must ride through four hours without the grid

load_mw: [1.6, 1.5, 1.5, 1.5, 1.6, 1.8, 2.3, 2.8, 3.0, 3.0, 2.9, 2.9, 2.8, 2.8, 2.8, 2.9, 3.1, 3.3, 3.2, 2.9, 2.5, 2.2, 1.9, 1.7,
          1.8, 1.7, 1.6, 1.6, 1.7, 1.8, 2.1, 2.6, 3.0, 3.3, 3.6, 3.8, 3.9, 4.0, 4.0, 3.9, 3.7, 3.4, 3.0, 2.7, 2.5, 2.3, 2.1, 1.9]
lost_load_cost_per_mwh: 10000

grid:                                 # one price, for buying and for selling
  price_per_mwh: [35, 32, 30, 30, 33, 42, 70, 85, 65, 55, 50, 48, 45, 45, 46, 50, 70, 105, 115, 90, 65, 52, 44, 38,
                  48, 44, 42, 40, 40, 44, 50, 55, 58, 62, 70, 80, 95, 125, 160, 200, 210, 170, 130, 115, 95, 72, 60, 52]
  import_mw: 5
  export_mw: 3

units:
  - {name: old engine, p_max_mw: 0.5, cost_per_mwh: 140}      # not a candidate, so it is there already
  - {name: small engine, p_max_mw: 1, cost_per_mwh: 95}
  - {name: large engine, p_max_mw: 2, cost_per_mwh: 90}
  - {name: fuel cell, p_max_mw: 1, cost_per_mwh: 60}
renewables:
  - name: solar
    p_max_mw: 1.5
    error: 0.2                        # standard deviation, as a share of the forecast
    available_mw: [0, 0, 0, 0, 0, 0, 0,   0,   0.2, 0.4, 0.6, 0.7, 0.7, 0.7, 0.6, 0.4, 0.2, 0,   0,   0,   0, 0, 0, 0,
                   0, 0, 0, 0, 0, 0, 0.1, 0.4, 0.7, 1.0, 1.2, 1.3, 1.4, 1.3, 1.2, 1.0, 0.7, 0.4, 0.2, 0.1, 0, 0, 0, 0]
storage:
  - {name: battery, power_mw: 1, energy_mwh: 4, charge_efficiency: 0.95, discharge_efficiency: 0.95}

response:                             # remove this, and customers pay a flat price
  participation: 0.4                  # the share of the load that answers to price
  elasticity: [[-0.2]]                # of an hour's load to its own price; or a matrix, with `periods`

uncertainty:                          # remove this for one scenario
  scenarios: 3
  load_error: 0.03
  price_error: 0.15

planning:
  years: 20
  discount_rate: 0.08
  candidates:                         # what may be bought, and its investment as a yearly payment
    - {name: small engine, cost_per_year: 60000}
    - {name: large engine, cost_per_year: 115000}
    - {name: fuel cell, cost_per_year: 240000}
    - {name: solar, cost_per_year: 150000}
    - {name: battery, cost_per_year: 130000}
  days:                               # days of one season share a flat price
    - {name: cool day, days_per_year: 215, season: winter}
    - {name: hot day, days_per_year: 150, season: summer}

  # The retail price is the grid's price plus a service price, which the plan sets for each step.
  service_cap_per_mwh: 30             # in any step
  mean_service_cap_per_mwh: 10        # over the year's energy
  cross_elasticity: 0.0087            # of an hour's load to the price of each other hour of its day

  island_h: 4                         # from any step, the units and batteries must carry
  critical_share: 0.6                 # this share of the load
  critical_load_responds: false       # true: the share is of the load after it has answered to price
