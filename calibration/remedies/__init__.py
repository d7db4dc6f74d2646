"""Remedies: other ways to let γ_M vary with depth, each calibrated by the study's criterion and then compared."""
