# A case for `gridfolio solve islanding case.yml`: a day of a 33-bus microgrid that may lose the grid. The numbers are
# examples; edit anything. Units are in the field names, steps count from 0, and a series is a number or a list.
format: 1
name: 33-bus microgrid on a summer day
step_minutes: 60

network: {source: case33bw, voltage_pu: [0.95, 1.10]}    # buses 0 to 32. Remove this and `shifting.buses` for one bus
# The total load, spread over the network's loads. Its length sets the horizon.
load_mw: [1.6, 1.4, 1.1, 1.1, 1.0, 1.2, 1.8, 1.9, 2.1, 2.1, 2.0, 1.8,
          2.3, 2.5, 3.2, 3.1, 3.7, 3.6, 3.2, 2.8, 2.3, 2.6, 2.1, 1.8]
lost_load_cost_per_mwh: 3000

grid:
  bus: 0
  voltage_pu: 1.05
  import_mw: 5
  export_mw: 2
  price_per_mwh: [70, 65, 60, 60, 60, 65, 70, 70, 65, 75, 85, 100,
                  100, 120, 115, 120, 115, 105, 100, 110, 105, 90, 85, 80]
  outage_steps: []                        # outages that are certain

units:                                    # long off before step 0
  - {name: large, bus: 1, p_min_mw: 0.3, p_max_mw: 3.5, q_max_mvar: 3, cost_per_mwh: 108, start_cost: 30, min_up_h: 2}
  - {name: small, bus: 21, p_min_mw: 0.1, p_max_mw: 1, q_max_mvar: 0.75, cost_per_mwh: 98, start_cost: 10, ramp_mw_per_h: 0.6}

renewables:                               # may be curtailed; `error` is the forecast's standard deviation, as a share
  - name: solar
    bus: 15
    error: 0.15
    available_mw: [0, 0, 0, 0, 0, 0, 0.05, 0.15, 0.25, 0.35, 0.45, 0.5,
                   0.5, 0.5, 0.45, 0.35, 0.25, 0.15, 0.05, 0, 0, 0, 0, 0]

storage:                                  # ends with at least `final_mwh`, by default its initial energy
  - {name: battery, bus: 19, energy_mwh: 1, power_mw: 0.4, initial_mwh: 0.5, final_mwh: 0.5,
     charge_efficiency: 0.95, discharge_efficiency: 0.95}

vehicles:                                 # batteries that leave; `discharge_mw: 0` stops one feeding the grid
  - name: van
    bus: 24
    energy_mwh: 0.06
    power_mw: 0.011
    initial_mwh: 0.03
    final_mwh: 0.03
    wear_cost_per_mwh: 15
    trips: [{steps: [8, 9, 10], energy_mwh: 0.02}]

shifting: {buses: [9, 12, 14, 16, 17], share_out: 0.2, share_in: 0.2}

uncertainty:                              # remove this for one scenario
  scenarios: 3                            # weathers; each meets no outage, and then each of those below
  load_error: 0.05
  price_error: 0.1
  outages:
    - {steps: [15, 16, 17], probability: 0.1}
