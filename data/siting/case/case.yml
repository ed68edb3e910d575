# A case for `gridfolio solve siting case.yml`: a town on two feeders with a tie between them, and two generators
# to install before the storm season. The figures are made up. Edit anything. Units are in the field names.
format: 1
name: a town on two feeders

network:                      # or a pandapower name or .json file, as in `network: case33bw`
  nominal_kv: 11
  voltage_pu: [0.95, 1.05]
  lines:                      # or a CSV file with these columns
    - {from: 1, to: 2, r_ohm: 0.6, x_ohm: 0.5, limit_mw: 3}
    - {from: 2, to: 3, r_ohm: 1.2, x_ohm: 0.9, limit_mw: 2}
    - {from: 3, to: 4, r_ohm: 1.5, x_ohm: 1.0, limit_mw: 1}
    - {from: 4, to: 5, r_ohm: 2.0, x_ohm: 1.2, limit_mw: 0.6}
    - {from: 1, to: 6, r_ohm: 0.8, x_ohm: 0.6, limit_mw: 3}
    - {from: 6, to: 7, r_ohm: 1.4, x_ohm: 1.0, limit_mw: 2}
    - {from: 7, to: 8, r_ohm: 1.6, x_ohm: 1.1, limit_mw: 1}
    - {from: 8, to: 9, r_ohm: 2.2, x_ohm: 1.3, limit_mw: 0.6}
    - {name: tie, from: 4, to: 8, r_ohm: 2.5, x_ohm: 1.5, limit_mw: 0.4}

# The sites maximise the expected sum of weight times served MW. A load is all or nothing, unless it has a min_share:
# then it is off, or anything from that share up.
loads:
  - {bus: 2, name: shops, p_mw: 0.35, q_mvar: 0.12, weight: 2}
  - {bus: 3, name: hospital, p_mw: 0.45, q_mvar: 0.15, weight: 10}
  - {bus: 4, name: homes north, p_mw: 0.40, q_mvar: 0.10, weight: 1, min_share: 0.1}
  - {bus: 5, name: waterworks, p_mw: 0.25, q_mvar: 0.12, weight: 7}
  - {bus: 6, name: factory, p_mw: 0.50, q_mvar: 0.25, weight: 1.5}
  - {bus: 7, name: shelter, p_mw: 0.20, q_mvar: 0.05, weight: 8}
  - {bus: 8, name: homes south, p_mw: 0.30, q_mvar: 0.08, weight: 1, min_share: 0.1}
  - {bus: 9, name: radio mast, p_mw: 0.10, q_mvar: 0.03, weight: 9}

units:                        # a mobile unit gets one site for all scenarios; give `bus` for one that is in place
  - {name: large, mobile: true, p_max_mw: 0.8, q_max_mvar: 0.5}
  - {name: small, mobile: true, p_max_mw: 0.4, q_max_mvar: 0.25}

siting:
  scenarios:                  # the probabilities sum to 1. Lines go by name, or by their two buses; loads by bus
    - {name: flood, probability: 0.5, open_lines: [1-2, 4-5]}
    - {name: gale, probability: 0.3, open_lines: [2-3, 7-8, tie], closed_loads: [4]}
    - {name: ice, probability: 0.2, open_lines: [3-4, 6-7], closed_lines: [8-9], open_loads: [2]}

  # Or let cascading outages draw the scenarios, in place of the list above:
  # cascade:
  #   sources: [{bus: 1, p_max_mw: 5}]    # what feeds the network before the disaster
  #   failure_probability: 0.1            # of a fully loaded line, in one round
  #   keep: 4                             # the most frequent sets of lost lines
