"""The two engines. Both run a prepared plant: `clock` under SimPy, `compiled` as vector code."""
