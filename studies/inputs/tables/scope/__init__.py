"""Deciding which tests lie outside the models, such as beams with stirrups."""
