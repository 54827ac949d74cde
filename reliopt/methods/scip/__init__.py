"""The paper's baseline: its nonlinear model in SCIP."""
