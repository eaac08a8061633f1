"""Laws of the statistics under independence. They know nothing of frames or formulas."""
