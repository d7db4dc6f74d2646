"""The beam and punching formulas of codes and papers, whose factors a study can calibrate."""
