"""Warnings for keys that cannot act under a study's other settings, or that override another key.

Such keys are not refused, because stored studies may hold them, and because in a sweep a key may be meant for other
variants. A key at its default value gets no warning, since templates and stored studies write the defaults out.
"""
