"""How a plant of fixed sizes runs: optimal, rolling or by rule. Also the diagnosis of one that cannot."""
