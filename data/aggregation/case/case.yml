# A case for `gridfolio solve aggregation case.yml`: three estates on the 33-bus feeder, unscheduled, scheduled
# bus by bus, and scheduled as one pool. Edit anything. Units are in the field names.
format: 1
name: Three estates on the 33-bus feeder

network:                            # or your own `nominal_kv` and `lines`; with none, there is no AC check
  source: case33bw                  # It brings its loads, which stay constant. Its buses count from 0.
  voltage_pu: [0.94, 1.06]

grid: {bus: 0, voltage_pu: 1.06, price_per_mwh: 20}     # the source
aggregator:
  cost_curve: [[0, 0], [4, 60], [5, 110], [10, 610]]    # [MW, cost per hour], on top of the grid's price

homes:                              # Each entry may be one home, or many. Steps count from 0.
  - name: north
    bus: 17
    base_kw: [70, 60, 60, 60, 60, 70, 90, 110, 100, 90, 90, 90, 90, 90, 100, 110, 130, 150, 160, 150, 130, 110, 90, 80]
    appliances:                     # or a CSV file; usual_step is the start before scheduling
      - {name: heater, power_kw: 40, duration_h: 1, count: 4, usual_step: 18}
      - {name: car park, power_kw: 50, duration_h: 2, count: 2, first_step: 0, last_step: 7}
  - name: south
    bus: 32
    base_kw: [80, 70, 70, 70, 70, 80, 90, 100, 110, 120, 130, 130, 130, 130, 120, 120, 130, 140, 140, 130, 120, 110, 100, 90]
    appliances:
      - {name: heater, power_kw: 40, duration_h: 1, count: 4, usual_step: 18}
      - {name: car park, power_kw: 50, duration_h: 2, count: 2, first_step: 0, last_step: 7}
  - name: east
    bus: 24
    base_kw: 150
    appliances:
      - {name: pump, power_kw: 120, duration_h: 3, first_step: 6, last_step: 22, usual_step: 17}

tariff:
  base_per_kwh: 0.05                # for all of a step's energy, at or below the threshold
  high_factor: 1.3                  # times that, above it
  threshold_factor: 1.02            # the threshold is this times the meter's mean load
  billing: two_rate                 # or `stated`, with a low_factor and a band_share
