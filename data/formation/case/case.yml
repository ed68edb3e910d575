# A case for `gridfolio solve formation case.yml`: the IEEE 37-bus feeder after a storm, with the loads and
# units of Sedzro (2018), scenario S5. Edit anything. Units are in the field names.
format: 1
name: 37-bus feeder after a storm

network:                      # or a pandapower name or .json file, as in `network: case33bw`
  nominal_kv: 4.8
  voltage_pu: [0.95, 1.05]
  lines: lines.csv            # or a list, as in `- {name: a, from: 1, to: 2, r_ohm: 0.1, x_ohm: 0.1, limit_mw: 5}`

# The plan maximises the sum of weight times served MW. A load is all or nothing, unless it has a min_share:
# then it is off, or anything from that share up.
loads: loads.csv              # or a list, as in `- {bus: 2, p_mw: 0.3, q_mvar: 0.1, weight: 5}`

units:                        # each feeds one island, from its own bus or, if mobile, from the best one
  - {name: DG1, mobile: true, p_max_mw: 0.25253, q_max_mvar: 0.0463}
  - {name: DG2, mobile: true, p_max_mw: 0.12042, q_max_mvar: 0.17172}
  - {name: DG3, bus: 710, p_max_mw: 0.20299, q_max_mvar: 0.19748}

damage:
  open_lines: [702-705, 704-720]        # lost; by name, or by their two buses
  closed_lines: [706-725]               # cannot be opened
  open_loads: [706, 725, 738, 799]      # by bus; cannot be served
  closed_loads: [729, 741]              # on whenever their bus is energised
  compulsory: true                      # and their bus must be energised
