"""Each source's formulas as printed, mistakes included. For study, not for pricing."""
