"""The paper's method: outage table, dispatch, state of charge and the approximation."""
