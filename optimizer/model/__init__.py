"""The Pyomo model, one module per piece of physics, and its compilation for HiGHS."""
