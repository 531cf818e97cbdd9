"""The parts of algorithms for several objectives. Costs have the shape `(n, objectives)`."""
