"""The least cost of serving a load from units, batteries and the grid, under a cap on the units' CO2."""

from gridfolio import Model
from gridfolio.components import Tree, add_balance, add_demand, add_grid, add_shedding, add_storage, add_unit

CO2_T_PER_MWH = 0.8
NOT_MODELLED = ("network", "renewables", "vehicles", "shifting", "uncertainty")


def build(case, parameters) -> Model:
    """The model for one case. `parameters` holds the values of those in parameters.py."""
    # Refuse a case that the model would misread. Take a field off the list once you model it.
    faults = [((field,), "is not in this model; remove it") for field in NOT_MODELLED if getattr(case, field)]
    if case.load_mw is None or not case.n_steps:
        faults.append((("load_mw",), "needs a value for each step"))
    if faults:
        raise case.refuse(faults)

    # One scenario, with a probability of 1. Variables have the shape (scenario, step).
    model = Model(Tree.fan([1.0], case.n_steps, case.hours))

    # Each component adds its own variables, constraints and costs.
    for unit in case.units:
        add_unit(model, unit)
    for battery in case.storage:
        add_storage(model, battery)
    if case.grid:
        connected = [step not in case.grid.outage_steps for step in range(case.n_steps)]
        add_grid(model, case.grid, case.each_step(case.grid.price_per_mwh), connected)
    add_demand(model, case.each_step(case.load_mw))
    add_shedding(model, case.lost_load_cost_per_mwh)
    add_balance(model)

    # The study's own equations. `source` is the number of each in your paper.
    co2_t = model.add_variable("units.co2_t")
    output_mw = sum(model.variables[f"{unit.name}.p_mw"] for unit in case.units)
    emitted = co2_t == CO2_T_PER_MWH * output_mw * model.step_hours
    model.add_constraint("emissions", emitted, source="(1)", meaning="The units emit in proportion to their output.")
    capped = model.expected(co2_t) <= parameters.co2_cap_t
    model.add_constraint("co2_cap", capped, source="(2)", meaning="Their CO2 over the horizon is within the cap.")
    return model
