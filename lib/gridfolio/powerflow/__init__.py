"""Power flow on an island: linear, compiled for searches, and pandapower's AC check."""
