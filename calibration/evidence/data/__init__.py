"""Shipped statistics: published.toml is typed from the papers, fitted.json is generated (docs/models.md)."""
