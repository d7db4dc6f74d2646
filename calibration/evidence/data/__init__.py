"""published.toml is typed from the papers; fitted.json and surfaces.json are generated (docs/evidence.md)."""
