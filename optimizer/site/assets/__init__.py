"""The kinds of asset. A new kind is one module here and one line in `schema.SiteSpec`."""
